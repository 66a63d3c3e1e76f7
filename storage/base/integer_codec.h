#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/buffer.h"
#include "storage/base/bit_packing.h"

// Any 64-bit numbers, in the smallest of a few encodings. docs/storage.md has the format.
namespace pastdb::storage {

// The count is not written: the reader gives an `out` of the same size.
void EncodeIntegers(std::span<const std::uint64_t> values, std::string& out);
void DecodeIntegers(ByteReader& in, std::span<std::uint64_t> out, Needed needed = {});

// Like the above, but the count is written too. A few bytes can encode any number of equal values,
// so the reader passes an upper bound.
inline constexpr std::size_t kLongestList = 1 << 28;
void EncodeList(std::span<const std::uint64_t> values, std::string& out);
Buffer<std::uint64_t> DecodeList(ByteReader& in, std::size_t most = kLongestList);

// Signed and unsigned integers of one size may alias each other.
inline std::span<std::uint64_t> AsWords(Buffer<std::int64_t>& values) {
  return {reinterpret_cast<std::uint64_t*>(values.data()), values.size()};
}
inline std::span<const std::uint64_t> AsWords(const Buffer<std::int64_t>& values) {
  return {reinterpret_cast<const std::uint64_t*>(values.data()), values.size()};
}

}  // namespace pastdb::storage
