#include "storage/base/stable_order.h"

#include <algorithm>
#include <bit>

#include <hwy/contrib/sort/vqsort.h>

namespace pastdb::storage {
namespace {

// The bits of one 32-bit half in which some keys differ.
struct VaryingBits {
  explicit VaryingBits(std::uint32_t varying)
      : shift(varying == 0 ? 0 : std::countr_zero(varying)),
        width(static_cast<int>(std::bit_width(varying)) - shift) {}

  std::uint64_t Of(std::uint64_t half) const { return (half >> shift) & ((1UL << width) - 1); }

  int shift;
  int width;
};

// Sorts the positions [0, size) by `key_of`. Each key is packed with its position in one word,
// which makes a SIMD sort of plain numbers stable.
template <typename KeyOf>
Buffer<RowIndex> SortPositions(std::size_t size, int position_bits, KeyOf key_of) {
  Buffer<std::uint64_t> joined(size);
  for (std::size_t i = 0; i < size; ++i) joined[i] = (key_of(i) << position_bits) | i;
  hwy::Sorter()(joined.data(), size, hwy::SortAscending());
  Buffer<RowIndex> positions(size);
  for (std::size_t i = 0; i < size; ++i) {
    positions[i] = static_cast<RowIndex>(joined[i] & ((1UL << position_bits) - 1));
  }
  return positions;
}

}  // namespace

// Stripped of its constant bits, a key usually fits in a word with its position. Otherwise its two
// halves are sorted in turn, because Highway's 128-bit sort aborts on a CPU without SIMD.
Buffer<RowIndex> StableOrder(std::span<const std::uint64_t> keys) {
  if (std::ranges::is_sorted(keys)) return RowRange(0, keys.size());
  std::uint64_t varying = 0;
  for (const std::uint64_t key : keys) varying |= key ^ keys.front();
  const VaryingBits high(static_cast<std::uint32_t>(varying >> 32));
  const VaryingBits low(static_cast<std::uint32_t>(varying));
  const int bits = static_cast<int>(std::bit_width(keys.size()));
  if (high.width + low.width + bits <= 64) {
    return SortPositions(keys.size(), bits, [&](std::size_t i) {
      return (high.Of(keys[i] >> 32) << low.width) | low.Of(keys[i]);
    });
  }
  const Buffer<RowIndex> by_low =
      SortPositions(keys.size(), bits, [&](std::size_t i) { return low.Of(keys[i]); });
  Buffer<RowIndex> rows;
  AppendRows(rows, by_low, SortPositions(keys.size(), bits, [&](std::size_t i) {
               return high.Of(keys[by_low[i]] >> 32);
             }));
  return rows;
}

}  // namespace pastdb::storage
