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

// A column's type, and how its cells spell that type. Receipts store these numbers.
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

// A table's conventions, which settle a column that could be read in two ways.
struct ValueDialect {
  std::optional<DecimalMark> decimal;
  std::optional<DateOrder> order;
  bool has_semicolons = false;  // Usual with decimal commas, so 1.234 is ambiguous too.
};

// The readings that fit all the cells of a column so far.
class TypeInference {
 public:
  void Add(const Cell& cell);
  void Add(const TypeInference& other) {
    allowed_ &= other.allowed_;
    any_ |= other.any_;
  }

  bool IsText() const { return allowed_ == 0; }

  // The decimal mark, if the column's numbers show one.
  std::optional<DecimalMark> decimal() const;

  // The narrowest reading, or text if the column is still ambiguous.
  Reading Settle(ValueDialect value_dialect) const;

  // Whether the column stays text only because 1,234 could be above or below a thousand.
  bool HasAmbiguousDecimal(ValueDialect value_dialect) const;

 private:
  void AddUntyped(std::string_view cell);

  bool Allows(Reading reading) const {
    return ((allowed_ >> static_cast<unsigned>(reading)) & 1) != 0;
  }

  unsigned allowed_ = (1U << static_cast<unsigned>(Reading::kText)) - 1;  // A bit for each.
  bool any_ = false;
};

// An empty cell is absent. A cell that does not fit, as may happen in a pipe, keeps its own type.
void AppendProperty(const Cell& cell, Reading reading, ValueDialect value_dialect,
                    const TimeZone& zone, Column& column);

}  // namespace pastdb::io
