#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"
#include "io/import/layout.h"
#include "io/values/placeholders.h"
#include "model/limits.h"

namespace pastdb::io {

// Counts of suspicious values in rows that were stored anyway.
struct ValueWarnings {
  ClockChanges clock_changes;
  std::uint64_t zero_points = 0;
  std::uint64_t scientific_keys = 0;

  void Add(const ValueWarnings& more);
};

// Steps through the rows of a chunk, and checks and converts their keys, times and points. The path
// for a clean row is in this header, to be inlined, and the other spellings are in the source file.
class RowReader {
 public:
  RowReader(TableChunk& chunk, const Layout& layout)
      : chunk_(chunk), layout_(layout), spelled_(layout.header.size()) {}

  bool Next() { return ++row_ < rows_ || NextBatch(); }

  // If the row is bad, `problem` says why.
  bool Check() {
    return CheckDecoded() && CheckKey(layout_.object) && ReadTime() && CheckKey(layout_.location) &&
           ReadPoint() && (batch_->is_utf8 || CheckEncoding());
  }

  // For a row that failed Check.
  RejectedRow Inspect() const;

  std::uint32_t position() const { return batch_->positions[row_]; }
  const RowDefect* defect() const { return batch_->DefectOf(row_); }
  const Cell& cell(std::size_t column) const { return batch_->columns[column][row_]; }

  // The plain text of a cell of any type, valid until the next call for the same column.
  [[gnu::always_inline]] std::string_view text(std::size_t column) const {
    return cell(column).type() == Type::kText ? cell(column).text() : Spell(column);
  }

  // A property's cell, which is absent for a placeholder such as NA.
  Cell value(std::size_t column) const {
    const Cell& given = cell(column);
    const bool is_placeholder =
        given.is_untyped() && !layout_.keeps_placeholders && IsPlaceholder(given.text(), false);
    return is_placeholder ? Cell() : given;
  }

  [[gnu::always_inline]] std::string_view TimeText() const {
    return layout_.clock == kNoColumn ? text(layout_.time)
                                      : JoinTime(text(layout_.time), text(layout_.clock), joined_);
  }

  Micros time = 0;
  std::optional<Point> point;
  ValueWarnings warnings;
  std::string problem;  // To be appended to the row's position.

 private:
  bool NextBatch();
  [[gnu::cold]] std::string_view Spell(std::size_t column) const;
  [[gnu::cold]] bool Refuse(std::optional<std::size_t> column, std::string_view why);

  bool CheckDecoded() {
    return batch_->defects.empty() || defect() == nullptr ||
           Refuse(defect()->column, defect()->problem);
  }

  [[gnu::always_inline]] bool CheckKey(std::size_t column) {
    if (column == kNoColumn || cell(column).type() == Type::kInteger) return true;
    const std::string_view key = text(column);
    const bool is_plain = !key.empty() && key.size() <= limits::kKeyBytes &&
                          !IsPlaceholder(key, true) &&
                          (key.size() < 5 || key[key.size() - 3] != '+');
    return is_plain || CheckOddKey(column);
  }
  bool CheckOddKey(std::size_t column);

  [[gnu::always_inline]] bool ReadTime() {
    if (layout_.time == kNoColumn || (cell(layout_.time).type() != Type::kText && ReadTypedTime()))
      return true;
    const std::string_view text = TimeText();
    const auto parsed = layout_.time_format.Parse(text);
    const auto instant =
        parsed ? layout_.zone.Resolve(*parsed, warnings.clock_changes) : std::nullopt;
    if (!instant) return Refuse(layout_.time, layout_.time_format.ErrorFor(text));
    time = *instant;
    return true;
  }
  bool ReadTypedTime();

  std::optional<double> Number(std::size_t column) const {
    return cell(column).type() == Type::kDouble ? std::bit_cast<double>(cell(column).word())
                                                : ParseDouble(text(column));
  }

  bool ReadPoint() {
    point.reset();
    if (layout_.lat == kNoColumn) return true;
    const auto lat = layout_.lat == layout_.lon ? std::nullopt : Number(layout_.lat);
    const auto lon = Number(layout_.lon);
    return lat && lon && *lat != 0 && LiesOn(layout_.space, {*lat, *lon}) ? TakePoint({*lat, *lon})
                                                                          : ReadOddPoint();
  }
  bool ReadOddPoint();
  bool ReadMetres(std::string_view x_text, std::string_view y_text);
  bool SkipZeroPoint();
  bool ReadDegrees(std::string_view lat_text, std::string_view lon_text);

  bool TakePoint(Point read) {
    point = layout_.snap_metres > 0 ? Snap(layout_.space, read, layout_.snap_metres) : read;
    return true;
  }

  bool CheckEncoding();

  TableChunk& chunk_;
  const Layout& layout_;
  const TableBatch* batch_ = nullptr;
  std::size_t row_ = 0;
  std::size_t rows_ = 0;
  mutable std::vector<std::string> spelled_;  // By column.
  mutable std::string joined_;
};

}  // namespace pastdb::io
