#include "planner/plan/predicate.h"

#include <array>
#include <string_view>

#include "base/error.h"
#include "base/text.h"
#include "model/json.h"

namespace pastdb::planner {

std::optional<TimeRange> TimesThatPass(Predicate::Test test, Micros time) {
  using Test = Predicate::Test;
  switch (test) {
    case Test::kWithin:
      return TimeRange{time, time + 1};
    case Test::kBelow:
      return TimeRange{.to = time};
    case Test::kAtMost:
      return TimeRange{.to = time + 1};
    case Test::kAbove:
      return TimeRange{.from = time + 1};
    case Test::kAtLeast:
      return TimeRange{.from = time};
    default:
      return std::nullopt;
  }
}

std::string Describe(const Predicate& predicate) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"in", "<", "<=", ">", ">=", "starts with", "ends with",
                                       "contains", "not", "and", "or", "matches", "is of type"});
  const std::string_view word = kWords.at(static_cast<std::size_t>(predicate.test));
  const std::vector<Predicate>& parts = predicate.parts;
  if (parts.size() == 1) return fmt::format("not {}", Describe(parts[0]));
  if (parts.size() == 2)
    return fmt::format("({} {} {})", Describe(parts[0]), word, Describe(parts[1]));
  if (predicate.operands.size() != 1) return "in " + CountOf(predicate.operands.size(), "value");
  const Value& operand = predicate.operands[0];
  return fmt::format(
      "{} {}", predicate.test == Predicate::Test::kWithin ? "=" : word,
      operand.type() == Type::kText ? Quoted(ScalarText(operand)) : CellText(operand));
}

}  // namespace pastdb::planner
