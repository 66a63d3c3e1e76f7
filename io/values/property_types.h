#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "io/values/cell.h"
#include "io/values/numbers.h"
#include "io/values/spelled_time.h"
#include "io/values/time_zone.h"
#include "model/column.h"

// A column of properties gets the narrowest type that loses nothing from any of its cells.
namespace pastdb::io {

// A type, and how it is spelled. Receipts hold these numbers.
enum class Reading : std::uint8_t {
  kBoolean,
  kInteger,
  kDouble,
  kPointInteger,  // 1,234
  kPointDouble,
  kCommaInteger,  // 1.234
  kCommaDouble,
  kTime,  // In any spelling that needs no order of day and month.
  kDayFirstTime,
  kMonthFirstTime,
  kText,
  kEmpty,
};

Type TypeOf(Reading reading);

// What the rest of a file says of a column that could be read in two ways.
struct ValueDialect {
  std::optional<DecimalMark> decimal;
  std::optional<DateOrder> order;
  bool has_semicolons = false;  // As where decimals are commas, so 1.234 is in doubt too.
};

// What the cells seen so far allow.
class TypeInference {
 public:
  void Add(const Cell& cell);
  void Add(const TypeInference& other) {
    allowed_ &= other.allowed_;
    any_ |= other.any_;
  }

  bool IsText() const { return allowed_ == 0; }

  // The mark of its numbers, if they show one.
  std::optional<DecimalMark> decimal() const;

  // Text, where that leaves two ways open.
  Reading Settle(ValueDialect value_dialect) const;

  // Whether it is text only for want of knowing if 1,234 is above a thousand.
  bool DoubtsDecimal(ValueDialect value_dialect) const;

 private:
  void AddUntyped(std::string_view cell);

  bool Allows(Reading reading) const {
    return ((allowed_ >> static_cast<unsigned>(reading)) & 1) != 0;
  }

  unsigned allowed_ = (1U << static_cast<unsigned>(Reading::kText)) - 1;  // A bit for each.
  bool any_ = false;
};

// An empty cell is absent. One that does not fit, as may happen in a pipe, keeps its own type.
void AppendProperty(const Cell& cell, Reading reading, ValueDialect value_dialect,
                    const TimeZone& zone, Column& column);

}  // namespace pastdb::io
