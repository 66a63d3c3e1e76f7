#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "storage/base/bytes.h"

namespace pastdb::storage {

// The numeric values are stored, so they must not change.
enum class Compression : std::uint8_t { kNone, kLz4, kSnappy };

std::string_view CompressionName(Compression compression);

// Writes `bytes` compressed if that saves an eighth, and as they are otherwise.
void PutCompressed(std::string& out, std::string_view bytes, Compression compression);
std::string ReadCompressed(ByteReader& in);

// The same without a copy. The result points into `buffer`, or into the reader's bytes if they are
// not compressed.
std::string_view ReadCompressed(ByteReader& in, std::string& buffer);

}  // namespace pastdb::storage
