#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "model/time.h"

// Times as people and programs spell them: 13.3.24 8:05, Wed Mar 13 08:05:00 +0000 2024,
// 20240313T080500Z, 3/13/2024 8:05 PM, 13/Mar/2024:08:05:00 +0100 and so on.
namespace pastdb::io {

// Of a date that is all numbers, and does not start with a year of four digits.
enum class DateOrder : std::uint8_t { kDayFirst, kMonthFirst, kYearFirst };

inline constexpr auto kDateOrderNames =
    std::to_array<std::string_view>({"day-first", "month-first", "year-first"});

// With no order, it reads only dates that need none.
std::optional<ParsedTime> ParseSpelledTime(std::string_view text, std::optional<DateOrder> order);

// 8:05 PM or 08:05:00, with no date.
bool IsClock(std::string_view text);

// The orders of day, month and year that fit all the dates of a column so far.
class OrderInference {
 public:
  void Add(std::string_view text);
  void Add(const OrderInference& other);

  // None if the dates contradict each other, or if the order matters and they do not show it.
  std::optional<DateOrder> Settled() const;

  // Whether further dates could not change the result of Settled.
  bool IsFinal() const;

  bool needs_order() const { return !example_.empty(); }

  // Why the order is not settled, and what the user can do.
  std::string Ambiguity() const;

 private:
  struct Range {
    int least = INT32_MAX;
    int most = -1;
  };

  unsigned Likely() const;

  unsigned allowed_ = 0b111;       // A bit for each DateOrder.
  bool has_two_readings_ = false;  // Unlike 3/3/2024.
  std::string example_;            // A date that needs an order.
  std::array<Range, 2> ends_;      // Of the first number, and the last.
};

}  // namespace pastdb::io
