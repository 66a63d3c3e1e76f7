#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "model/time.h"

namespace pastdb::io {

// What a spelled time says, before its numbers are known for day, month and year.
struct DateFields {
  struct Number {
    int value = 0;
    std::size_t digits = 0;
  };

  std::array<Number, 3> numbers;
  std::size_t count = 0;
  int named_month = 0;   // From 1.
  char separator = ' ';  // After the first number.
  std::optional<Micros> clock;
  std::optional<Micros> offset;
};

// None if anything in it is no part of a date or a time.
std::optional<DateFields> ScanDate(std::string_view text);

}  // namespace pastdb::io
