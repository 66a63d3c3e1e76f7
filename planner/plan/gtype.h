#pragma once

#include <span>
#include <string_view>

#include "model/value.h"

namespace pastdb::planner {

// A constant of Gremlin's GType. pastdb has one type of integer and one of floating point, so a
// double belongs to every floating GType, and an integer to every whole one that can hold it.
struct GType {
  std::string_view name;
  std::string_view java_class;  // Another name that typeOf() takes.
  Type type = Type::kAbsent;    // kAbsent if no one type stands for it.
  int bits = 64;                // Of a number.

  bool IsNumeric() const { return IsNumber(type) || name == "NUMBER"; }
  bool Holds(const Value& value) const;
};

std::span<const GType> GTypes();

// `name` must be that of a GType.
const GType& GTypeNamed(std::string_view name);

}  // namespace pastdb::planner
