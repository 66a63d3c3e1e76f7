#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

#include "model/batch.h"
#include "planner/plan/operators.h"

namespace pastdb::executor {

// The state of one sum() or mean(). The result does not depend on the order of the values, nor on
// how they are split among sums that are merged.
//
// Doubles are added as in a binned sum (Demmel and Nguyen). All powers of two are divided into
// fixed bins of 62, and each value's bits in the two highest bins that any value reaches are added
// as integers, without a carry between the bins. Only bits more than 62 places below the leading
// bit of the largest value are lost.
class RunningSum {
 public:
  using Function = planner::Total::Function;
  using Words = std::array<std::uint64_t, 10>;

  RunningSum() = default;
  explicit RunningSum(const Words& words);
  Words ToWords() const;

  // Skips an absent cell. `function` is named in the error for a value that is no number.
  void Add(Function function, const Column& values, std::size_t row) {
    if (values.type(row) == Type::kDouble) {
      ++count_;
      AddDouble(std::bit_cast<double>(values.word(row)), 1);
    } else if (values.type(row) == Type::kInteger) {
      ++count_;
      integers_ += static_cast<std::int64_t>(values.word(row));
    } else {
      Add(function, values, row, 1);
    }
  }
  void Add(Function function, const Column& values, std::size_t row, std::uint64_t bulk);

  // The same as adding each of these cells, but faster.
  void AddIntegers(std::span<const std::uint64_t> words);
  void AddDoubles(std::span<const std::uint64_t> words);

  void Merge(RunningSum other);

  // Appends an absent cell if there was no input, and null if there were only nulls.
  void AppendResult(Function function, Column& results) const;

 private:
  static constexpr int kBinBits = 62;
  static constexpr double kBinSize = 0x1p62;
  static constexpr double kNoDoubles = std::numeric_limits<double>::infinity();

  // A scaled number's parts in the high and the low bin.
  static std::pair<std::int64_t, std::int64_t> Split(double scaled) {
    const auto high = static_cast<std::int64_t>(scaled);
    return {high, static_cast<std::int64_t>((scaled - static_cast<double>(high)) * kBinSize)};
  }

  void AddDouble(double number, std::int64_t bulk) {
    if (!(std::abs(number * scale_) < kBinSize) && !MakeRoomFor(number)) return;
    const auto [high, low] = Split(number * scale_);
    high_ += __int128_t{high} * bulk;
    low_ += __int128_t{low} * bulk;
  }

  // Raises the bins to hold the number. Returns false if it is not finite, and so has been added.
  bool MakeRoomFor(double number);
  void RaiseBins(double scale);

  __int128_t integers_ = 0;
  __int128_t high_ = 0;
  __int128_t low_ = 0;
  double scale_ = kNoDoubles;  // One over the unit of the high bin.
  double not_finite_ = 0;      // The sum of the infinities and NaNs.
  std::uint64_t count_ = 0;    // Below 2^63, so that no sum overflows.
  bool has_nulls_ = false;
};

}  // namespace pastdb::executor
