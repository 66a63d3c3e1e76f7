#include "storage/stable_order.h"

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

}  // namespace

// Each key is joined with its position, which makes a SIMD sort of plain numbers stable. Without
// the bits that never vary, the two mostly fit one word.
Buffer<RowIndex> StableOrder(std::span<const std::uint64_t> keys) {
  if (std::ranges::is_sorted(keys)) return RowRange(0, keys.size());
  std::uint64_t varying = 0;
  for (const std::uint64_t key : keys) varying |= key ^ keys.front();
  const VaryingBits high(static_cast<std::uint32_t>(varying >> 32));
  const VaryingBits low(static_cast<std::uint32_t>(varying));
  const int row_bits = static_cast<int>(std::bit_width(keys.size()));

  const hwy::Sorter sort;
  Buffer<RowIndex> rows(keys.size());
  if (high.width + low.width + row_bits <= 64) {
    Buffer<std::uint64_t> joined(keys.size());
    for (std::size_t row = 0; row < keys.size(); ++row) {
      joined[row] =
          (((high.Of(keys[row] >> 32) << low.width) | low.Of(keys[row])) << row_bits) | row;
    }
    sort(joined.data(), joined.size(), hwy::SortAscending());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows[i] = static_cast<RowIndex>(joined[i] & ((1UL << row_bits) - 1));
    }
  } else {
    Buffer<hwy::uint128_t> joined(keys.size());
    for (std::size_t row = 0; row < keys.size(); ++row) joined[row] = {.lo = row, .hi = keys[row]};
    sort(joined.data(), joined.size(), hwy::SortAscending());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = static_cast<RowIndex>(joined[i].lo);
  }
  return rows;
}

}  // namespace pastdb::storage
