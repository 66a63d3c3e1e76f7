#include "storage/base/compression.h"

#include <array>
#include <utility>

#include <lz4.h>
#include <snappy.h>

namespace pastdb::storage {
namespace {

std::string Compress(std::string_view bytes, Compression compression) {
  std::string packed;
  if (compression == Compression::kSnappy) {
    snappy::Compress(bytes.data(), bytes.size(), &packed);
  } else {
    const int size = static_cast<int>(bytes.size());
    packed.resize(LZ4_compressBound(size));
    packed.resize(
        LZ4_compress_default(bytes.data(), packed.data(), size, static_cast<int>(packed.size())));
  }
  return packed;
}

}  // namespace

std::string_view CompressionName(Compression compression) {
  static constexpr auto kNames = std::to_array<std::string_view>({"none", "lz4", "snappy"});
  return kNames.at(static_cast<std::size_t>(compression));
}

void PutCompressed(std::string& out, std::string_view bytes, Compression compression) {
  if (compression != Compression::kNone && bytes.size() <= LZ4_MAX_INPUT_SIZE) {
    const std::string packed = Compress(bytes, compression);
    if (packed.size() < bytes.size() - (bytes.size() / 8)) {
      PutByte(out, static_cast<unsigned>(compression));
      PutSection(out, packed);
      PutVarint(out, bytes.size());
      return;
    }
  }
  PutByte(out, static_cast<unsigned>(Compression::kNone));
  PutSection(out, bytes);
}

std::string_view ReadCompressed(ByteReader& in, std::string& buffer) {
  const auto compression = static_cast<Compression>(in.Byte());
  const std::string_view packed = in.Section();
  if (compression == Compression::kNone) return packed;

  constexpr std::size_t kHighestRatio = 256;  // Neither LZ4 nor Snappy can reach this ratio.
  const std::size_t size = in.Varint();
  CheckStored(size <= packed.size() * kHighestRatio, "compressed text has a wrong length");
  buffer.resize(size);
  bool whole = false;
  if (compression == Compression::kLz4) {
    whole =
        std::cmp_equal(LZ4_decompress_safe(packed.data(), buffer.data(),
                                           static_cast<int>(packed.size()), static_cast<int>(size)),
                       size);
  } else if (compression == Compression::kSnappy) {
    std::size_t stated = 0;
    whole = snappy::GetUncompressedLength(packed.data(), packed.size(), &stated) &&
            stated == size && snappy::RawUncompress(packed.data(), packed.size(), buffer.data());
  }
  CheckStored(whole, "compressed text cannot be read");
  return buffer;
}

std::string ReadCompressed(ByteReader& in) {
  std::string buffer;
  const std::string_view bytes = ReadCompressed(in, buffer);
  if (buffer.empty()) buffer = bytes;
  return buffer;
}

}  // namespace pastdb::storage
