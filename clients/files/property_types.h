#pragma once

#include <string_view>

#include "clients/files/time_zone.h"
#include "model/column.h"

// A column of properties gets the narrowest type that loses nothing from any of its cells.
namespace pastdb::files {

// What the cells seen so far allow.
class TypeSurvey {
 public:
  void Add(std::string_view cell);
  void Add(const TypeSurvey& other) {
    allowed_ &= other.allowed_;
    any_ |= other.any_;
  }

  // Absent if every cell was empty.
  Type type() const;

 private:
  unsigned allowed_ = ~0U;  // A bit for each Type.
  bool any_ = false;
};

// An empty cell is absent. One that does not fit `type`, as may happen in a pipe, keeps its own.
void AppendProperty(std::string_view cell, Type type, const TimeZone& zone, Column& column);

}  // namespace pastdb::files
