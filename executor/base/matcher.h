#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/column.h"
#include "model/value.h"
#include "planner/plan/gtype.h"
#include "planner/plan/predicate.h"
#include "planner/plan/regex.h"

namespace pastdb::executor {

// A predicate compiled for testing many values. Values of different kinds are never equal, less or
// greater, with three exceptions: integers compare with doubles, times compare with ISO text, and a
// vertex or an edge equals its id.
class Matcher {
 public:
  explicit Matcher(const planner::Predicate& predicate);

  bool Matches(const Value& value) const;

  // Clears the flag of each cell that is absent or does not match.
  void Unflag(const Column& cells, std::span<std::uint8_t> flags) const;

 private:
  bool Compares(const Value& value, const Value& operand) const;

  planner::Predicate::Test test_;
  List operands_;  // Sorted. Text that parses as a time appears both as text and as a time.
  std::vector<Matcher> parts_;
  std::optional<planner::Regex> regex_;
  const planner::GType* type_ = nullptr;
};

}  // namespace pastdb::executor
