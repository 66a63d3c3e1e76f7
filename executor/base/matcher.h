#pragma once

#include <vector>

#include "model/value.h"
#include "planner/plan/predicate.h"

namespace pastdb::executor {

// A predicate made ready to test many values. Values of different kinds are never equal, less or
// greater, except that integers compare with doubles and times with ISO text, and that a vertex or
// an edge is equal to its id.
class Matcher {
 public:
  explicit Matcher(const planner::Predicate& predicate);

  bool Matches(const Value& value) const;

 private:
  bool Compares(const Value& value, const Value& operand) const;

  planner::Predicate::Test test_;
  List operands_;  // Sorted. Text that spells a time is here as both.
  std::vector<Matcher> parts_;
};

}  // namespace pastdb::executor
