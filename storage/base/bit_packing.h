#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "storage/base/bytes.h"

// Patched bit packing (PFOR): one width for all numbers, with outliers' high bits stored apart.
namespace pastdb::storage {

// How many numbers need 0, 1, ... 64 bits.
using WidthCounts = std::array<std::uint32_t, 65>;

struct Packing {
  unsigned width = 0;
  std::size_t bits = 0;  // The total size, including patches.
};

// The rows that a reader needs. Decoders may leave the other rows uninitialized.
struct Needed {
  std::size_t begin = 0;
  std::size_t end = SIZE_MAX;

  bool Covers(Needed other) const { return begin <= other.begin && other.end <= end; }

  template <typename T>
  std::span<T> Of(std::span<T> all) const {
    return all.subspan(begin, std::min(end, all.size()) - begin);
  }
};

// The bit width of the largest value.
unsigned WidthOf(std::span<const std::uint64_t> values);

Packing SmallestPacking(const WidthCounts& counts);

void Pack(std::span<const std::uint64_t> values, unsigned width, std::string& out);
void Unpack(ByteReader& in, std::span<std::uint64_t> out, Needed needed = {});

}  // namespace pastdb::storage
