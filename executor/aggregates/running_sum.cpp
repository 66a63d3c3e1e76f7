#include "executor/aggregates/running_sum.h"

#include <algorithm>

namespace pastdb::executor {
namespace {

__int128_t WideOf(std::uint64_t upper, std::uint64_t lower) {
  return static_cast<__int128_t>((__uint128_t{upper} << 64) | lower);
}

// Converting 128 bits takes a library call.
long double RealOf(__int128_t wide) {
  const auto narrow = static_cast<std::int64_t>(wide);
  return narrow == wide ? static_cast<long double>(narrow) : static_cast<long double>(wide);
}

}  // namespace

RunningSum::RunningSum(const Words& words)
    : integers_(WideOf(words[0], words[1])),
      high_(WideOf(words[2], words[3])),
      low_(WideOf(words[4], words[5])),
      scale_(std::bit_cast<double>(words[6])),
      not_finite_(std::bit_cast<double>(words[7])),
      count_(words[8]),
      has_nulls_(words[9] != 0) {}

RunningSum::Words RunningSum::ToWords() const {
  const auto word = [](auto number) { return static_cast<std::uint64_t>(number); };
  return {word(integers_ >> 64),
          word(integers_),
          word(high_ >> 64),
          word(high_),
          word(low_ >> 64),
          word(low_),
          std::bit_cast<std::uint64_t>(scale_),
          std::bit_cast<std::uint64_t>(not_finite_),
          count_,
          word(has_nulls_)};
}

void RunningSum::Add(Function function, const Column& values, std::size_t row, std::uint64_t bulk) {
  const Type type = values.type(row);
  has_nulls_ |= type == Type::kNull;
  if (type <= Type::kNull) return;
  CountOfBulk(count_ = BulkSum(count_, bulk));
  if (type == Type::kInteger) {
    integers_ += __int128_t{static_cast<std::int64_t>(values.word(row))} * bulk;
  } else if (type == Type::kDouble) {
    AddDouble(std::bit_cast<double>(values.word(row)), static_cast<std::int64_t>(bulk));
  } else {
    FailInput("{}() works on numbers, but got {}; pick a numeric property",
              planner::kTotalNames.at(static_cast<std::size_t>(function)), Describe(type));
  }
}

void RunningSum::AddIntegers(std::span<const std::uint64_t> words) {
  count_ += words.size();
  __int128_t sum = 0;
  for (const std::uint64_t word : words) sum += static_cast<std::int64_t>(word);
  integers_ += sum;
}

void RunningSum::AddDoubles(std::span<const std::uint64_t> words) {
  count_ += words.size();
  for (auto word = words.begin(); word != words.end();) {
    AddDouble(std::bit_cast<double>(*word++), 1);
    // Until the bins must be raised, the sums stay in registers.
    __int128_t highs = 0;
    __int128_t lows = 0;
    for (; word != words.end(); ++word) {
      const double scaled = std::bit_cast<double>(*word) * scale_;
      if (!(std::abs(scaled) < kBinSize)) break;
      const auto [high, low] = Split(scaled);
      highs += high;
      lows += low;
    }
    high_ += highs;
    low_ += lows;
  }
}

bool RunningSum::MakeRoomFor(double number) {
  // The two lowest bins hold every subnormal, and one bin goes from 2^-24 to 2^38.
  constexpr int kLowestUnit = -1016;
  constexpr int kMantissaBits = 52;
  constexpr int kBias = 1023;
  const bool is_finite = std::isfinite(number);
  if (!is_finite) not_finite_ += number;
  const auto bits = std::bit_cast<std::uint64_t>(is_finite ? std::abs(number) : 0.0);
  const int exponent = static_cast<int>(bits >> kMantissaBits) - kBias;
  const int unit = kLowestUnit + (std::max(exponent - kLowestUnit, 0) / kBinBits * kBinBits);
  RaiseBins(std::bit_cast<double>(static_cast<std::uint64_t>(kBias - unit) << kMantissaBits));
  return is_finite;
}

void RunningSum::RaiseBins(double scale) {
  if (scale >= scale_) return;
  low_ = scale * kBinSize == scale_ ? high_ : 0;
  high_ = 0;
  scale_ = scale;
}

void RunningSum::Merge(RunningSum other) {
  CountOfBulk(count_ = BulkSum(count_, other.count_));
  RaiseBins(other.scale_);
  other.RaiseBins(scale_);
  integers_ += other.integers_;
  high_ += other.high_;
  low_ += other.low_;
  not_finite_ += other.not_finite_;
  has_nulls_ |= other.has_nulls_;
}

void RunningSum::AppendResult(Function function, Column& results) const {
  if (count_ == 0) return results.AppendWord(has_nulls_ ? Type::kNull : Type::kAbsent, 0);
  if (std::isnan(not_finite_))
    return results.AppendDouble(std::numeric_limits<double>::quiet_NaN());
  if (std::isinf(not_finite_)) return results.AppendDouble(not_finite_);
  if (function == Function::kSum && scale_ == kNoDoubles) {
    if (integers_ != static_cast<std::int64_t>(integers_))
      FailInput("sum() is too large for 64 bits; add up fewer values");
    return results.AppendWord(Type::kInteger, static_cast<std::uint64_t>(integers_));
  }
  // With the carry, the bins cannot cancel each other after they have been rounded.
  const __int128_t carry = low_ >> kBinBits;
  const long double bins = RealOf(high_ + carry) + (RealOf(low_ - (carry << kBinBits)) / kBinSize);
  const long double sum = (bins * (1 / scale_)) + RealOf(integers_);
  const auto result = static_cast<double>(function == Function::kMean ? sum / count_ : sum);
  if (!std::isfinite(result)) FailInput("sum() is too large for a double; add up fewer values");
  results.AppendDouble(result);
}

}  // namespace pastdb::executor
