#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "storage/bytes.h"

// Numbers packed at one width. The few that are wider keep their high bits apart, as patches.
namespace pastdb::storage {

// How many numbers need 0, 1, ... 64 bits.
using WidthCounts = std::array<std::uint32_t, 65>;

struct Packing {
  unsigned width = 0;
  std::size_t bits = 0;  // In all, patches included.
};

Packing SmallestPacking(const WidthCounts& counts);

void Pack(std::span<const std::uint64_t> values, unsigned width, std::string& out);
void Unpack(ByteReader& in, std::span<std::uint64_t> out);

}  // namespace pastdb::storage
