#include "storage/base/property_digest.h"

#include <xxhash.h>

#include "storage/base/bytes.h"

namespace pastdb::storage {

void PropertyDigest::Add(std::string_view name, const Column& column, std::size_t row) {
  const Type type = column.type(row);
  if (type == Type::kAbsent) return;
  std::string word;
  if (type != Type::kText) {
    const bool is_zero = type == Type::kDouble && std::bit_cast<double>(column.word(row)) == 0;
    PutOrdered(word, is_zero ? 0 : column.word(row));  // -0.0 equals 0.0.
  }
  const std::string_view value = type == Type::kText ? column.text(row) : word;
  const XXH128_hash_t hash = XXH3_128bits_withSeed(
      value.data(), value.size(),
      XXH3_64bits_withSeed(name.data(), name.size(), static_cast<unsigned>(type)));
  low += hash.low64;
  high += hash.high64;
}

}  // namespace pastdb::storage
