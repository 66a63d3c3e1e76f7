#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>

#include "model/column.h"
#include "planner/plan/operators.h"

namespace pastdb::executor {

// The state of one min() or max(). The result does not depend on the order of the values, and can
// be added to another such state in their place. NaN is the result only if all values are NaN.
class RunningExtreme {
 public:
  using Function = planner::Total::Function;

  // Skips an absent cell.
  void Add(Function function, const Column& values, std::size_t row) {
    const Type type = values.type(row);
    if (type == type_ && (type == Type::kInteger || type == Type::kTime)) {
      const auto best = static_cast<std::int64_t>(word_);
      const auto next = static_cast<std::int64_t>(values.word(row));
      word_ = function == Function::kMin ? std::min(best, next) : std::max(best, next);
      return;
    }
    if (type == type_ && type == Type::kDouble) {
      const auto best = std::bit_cast<double>(word_);
      const auto next = std::bit_cast<double>(values.word(row));
      if (function == Function::kMin ? best < next : best > next) return;
    }
    AddAny(function, values, row);
  }

  // Appends an absent cell if there was no input, and null if there were only nulls.
  void AppendResult(Function function, Column& results) const;

  std::size_t TextBytes() const { return text_.size(); }

 private:
  void AddAny(Function function, const Column& values, std::size_t row);

  Type type_ = Type::kAbsent;
  bool has_doubles_ = false;  // If so, the result is a double, even if the best is an integer.
  std::uint64_t word_ = 0;
  std::string text_;
};

}  // namespace pastdb::executor
