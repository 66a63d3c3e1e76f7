#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/value.h"

namespace pastdb::planner {

// Gremlin's P and TextP, reduced to a few tests: eq is kWithin, between is kAnd of two, and so on.
struct Predicate {
  enum class Test : std::uint8_t {
    kWithin,
    kBelow,
    kAtMost,
    kAbove,
    kAtLeast,
    kStartsWith,
    kEndsWith,
    kContains,
    kNot,
    kAnd,
    kOr,
    kFinds,   // Its operand is a regular expression.
    kTypeOf,  // Its operand is the name of a GType.
  };

  Test test = Test::kWithin;
  List operands;                 // Any number for kWithin, and one for the other comparisons.
  std::vector<Predicate> parts;  // One for kNot, and two for kAnd and kOr.
};

// The times that pass a comparison with `time`, if they are one range.
std::optional<TimeRange> TimesThatPass(Predicate::Test test, Micros time);

std::string Describe(const Predicate& predicate);

}  // namespace pastdb::planner
