#pragma once

#include <span>
#include <string_view>

#include "model/value.h"
#include "planner/plan/operators.h"

// The functions of planner::Compute, which says what each takes. They follow TinkerPop, and so
// Java.
namespace pastdb::executor::scalars {

// The input of a function for one traverser.
struct Arguments {
  const planner::Compute& op;
  std::span<const Value> selected;  // Vertices have their keys, for AsString and Format.

  const Value& value() const { return selected.front(); }
  const Value& constant(std::size_t index) const { return op.constants.at(index); }
  std::string_view step() const { return StepOf(op.function); }

  [[noreturn]] void FailNeeding(std::string_view needed, const Value& given,
                                std::string_view cure) const;
};

// Returns an absent value to drop the traverser.
using Function = Value (*)(const Arguments&);

Function FunctionOf(planner::Compute::Function function);

// conversions.cpp
Value DateAdd(const Arguments& in);
Value DateDiff(const Arguments& in);
Value AsDate(const Arguments& in);
Value AsNumber(const Arguments& in);
Value AsBool(const Arguments& in);

// strings.cpp. Those that take a `text` never see null or another type.
Value AsString(const Arguments& in);
Value Format(const Arguments& in);
Value Concat(const Arguments& in);
Value Length(std::string_view text, const Arguments& in);
Value ToLower(std::string_view text, const Arguments& in);
Value ToUpper(std::string_view text, const Arguments& in);
Value TrimBoth(std::string_view text, const Arguments& in);
Value TrimLeft(std::string_view text, const Arguments& in);
Value TrimRight(std::string_view text, const Arguments& in);
Value Replace(std::string_view text, const Arguments& in);
Value SplitText(std::string_view text, const Arguments& in);
Value Substring(std::string_view text, const Arguments& in);

}  // namespace pastdb::executor::scalars
