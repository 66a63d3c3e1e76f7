#include "storage/base/fingerprint.h"

#include <xxhash.h>

namespace pastdb::storage {
namespace {

// The finaliser of SplitMix64.
std::uint64_t Mix(std::uint64_t word) {
  word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
  word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
  return word ^ (word >> 31);
}

std::uint64_t HashOfText(std::string_view text, std::uint64_t seed) {
  return XXH3_64bits_withSeed(text.data(), text.size(), seed);
}

}  // namespace

Buffer<std::uint64_t> HashesOf(const Edges& edges, std::span<const PropertyId> properties) {
  Buffer<std::uint64_t> hashes(edges.size());
  for (std::size_t row = 0; row < edges.size(); ++row) {
    const auto time = static_cast<std::uint64_t>(edges.times[row]);
    hashes[row] = Mix(Mix(Mix(edges.objects[row] + 1) + time) + edges.locations[row]);
  }
  for (std::size_t i = 0; i < properties.size(); ++i) {
    const Column& column = edges.properties[i];
    for (std::size_t row = 0; row < edges.size(); ++row) {
      const Type type = column.type(row);
      if (type == Type::kAbsent) continue;
      const std::uint64_t seed =
          Mix(hashes[row] + (std::uint64_t{properties[i]} << 8) + static_cast<unsigned>(type));
      hashes[row] =
          type == Type::kText ? HashOfText(column.text(row), seed) : Mix(seed + column.word(row));
    }
  }
  return hashes;
}

std::uint64_t HashOfRecord(std::string_view key, std::string_view value) {
  return HashOfText(value, HashOfText(key, 0));
}

}  // namespace pastdb::storage
