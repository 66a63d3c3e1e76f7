// Matcher's tests of a whole column.

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <optional>

#include "executor/base/matcher.h"

namespace pastdb::executor {
namespace {

// `Stored` is the type of the words, and the comparison is made in the operand's type.
template <typename Stored, typename Operand>
bool UnflagByComparison(planner::Predicate::Test test, std::span<const std::uint64_t> words,
                        Operand operand, std::uint8_t* __restrict flags) {
  const auto apply = [&](auto holds) {
    const std::uint64_t* const word = words.data();
    for (std::size_t i = 0, size = words.size(); i < size; ++i)
      flags[i] &= holds(static_cast<Operand>(std::bit_cast<Stored>(word[i])), operand) ? 1 : 0;
    return true;
  };
  switch (test) {
    case planner::Predicate::Test::kWithin:
      return apply(std::equal_to());
    case planner::Predicate::Test::kBelow:
      return apply(std::less());
    case planner::Predicate::Test::kAtMost:
      return apply(std::less_equal());
    case planner::Predicate::Test::kAbove:
      return apply(std::greater());
    case planner::Predicate::Test::kAtLeast:
      return apply(std::greater_equal());
    default:
      return false;
  }
}

// Returns false, and changes nothing, unless the cells are numbers or times of one type.
bool UnflagWords(planner::Predicate::Test test, const Value& operand, const Column& cells,
                 std::uint8_t* flags) {
  const Type type = cells.type(0);
  if (!cells.AllOf(type)) return false;
  if (type == Type::kTime && operand.type() == Type::kTime)
    return UnflagByComparison<Micros>(test, cells.words(), operand.As<Instant>().micros, flags);
  // Below this, an integer that is rounded to a double still compares as it would exactly.
  constexpr long double kExact = 0x1p52;
  if (!IsNumber(type) || !IsNumber(operand.type()) || !(std::abs(operand.AsNumber()) < kExact))
    return false;
  const auto number = static_cast<double>(operand.AsNumber());
  return type == Type::kDouble
             ? UnflagByComparison<double>(test, cells.words(), number, flags)
             : UnflagByComparison<std::int64_t>(test, cells.words(), number, flags);
}

}  // namespace

void Matcher::Unflag(const Column& cells, std::span<std::uint8_t> flags) const {
  if (cells.empty()) return;
  if (test_ == planner::Predicate::Test::kAnd) {
    for (const Matcher& part : parts_) part.Unflag(cells, flags);
    return;
  }
  if (parts_.empty() && operands_.size() == 1 &&
      UnflagWords(test_, operands_.front(), cells, flags.data()))
    return;

  // Neighbouring cells are often equal, and one verdict serves them all.
  const auto are_equal = [&](std::size_t a, std::size_t b) {
    return cells.type(a) == cells.type(b) &&
           (cells.word(a) == cells.word(b) ||
            (cells.type(a) == Type::kText && cells.text(a) == cells.text(b)));
  };
  std::optional<std::size_t> tested;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (flags[row] == 0) continue;
    if (tested && are_equal(*tested, row)) {
      flags[row] = flags[*tested];
    } else {
      flags[row] = cells.type(row) != Type::kAbsent && Matches(cells.Get(row)) ? 1 : 0;
      tested = row;
    }
  }
}

}  // namespace pastdb::executor
