#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/text.h"
#include "io/files/layout.h"
#include "io/files/placeholders.h"
#include "io/files/records.h"
#include "model/limits.h"

namespace pastdb::files {

struct Chunk {
  std::string text;
  bool is_first = false;  // Of its file.
};

// What is odd about rows that were stored all the same.
struct Warnings {
  ClockChanges clock_changes;
  std::uint64_t zero_points = 0;
  std::uint64_t scientific_keys = 0;

  void Add(const Warnings& more);
};

// Steps through the rows of a chunk, and checks and converts all but their properties. What a clean
// file needs is here, to be inlined, and the rest is in the source file.
class RowReader {
 public:
  RowReader(const Chunk& chunk, const Layout& layout);

  bool Next() { return records_.Next(); }

  // If it fails, and the row is not IsFiller, `problem` says why.
  bool Check() {
    return CheckShape() && CheckKey(layout_.object) && ReadTime() && CheckKey(layout_.location) &&
           ReadPoint() && (all_utf8_ || CheckEncoding());
  }

  // Of a row that failed: whether it is a comment, a rule, or a title or header that comes again.
  bool IsFiller() const;

  // Of a row that failed: why rows around it may be misread, so that it cannot just be skipped.
  std::optional<std::string> Alarm() const;

  const RecordReader& records() const { return records_; }

  std::string_view cell(std::size_t column) const {
    return column < records_.cells().size() ? records_.cells()[column] : std::string_view();
  }

  // Empty for a placeholder.
  std::string_view value(std::size_t column) const {
    return !layout_.keeps_placeholders && IsPlaceholder(cell(column), false) ? "" : cell(column);
  }

  std::string_view TimeText() const {
    return layout_.clock == kNoColumn ? cell(layout_.time)
                                      : JoinTime(cell(layout_.time), cell(layout_.clock), joined_);
  }

  Micros time = 0;
  std::optional<Point> point;
  Warnings warnings;
  std::string problem;

 private:
  [[gnu::cold]] bool Refuse(std::size_t column, std::string_view why);

  bool CheckShape() {
    return (records_.cells().size() == layout_.header.size() && records_.fault().empty() &&
            layout_.kind == TableKind::kEdges) ||
           CheckOddShape();
  }
  bool CheckOddShape();

  bool CheckKey(std::size_t column) {
    if (column == kNoColumn) return true;
    const std::string_view key = cell(column);
    const bool is_plain = !key.empty() && key.size() <= limits::kKeyBytes &&
                          !IsPlaceholder(key, true) &&
                          (key.size() < 5 || key[key.size() - 3] != '+');
    return is_plain || CheckOddKey(column);
  }
  bool CheckOddKey(std::size_t column);

  bool ReadTime() {
    if (layout_.time == kNoColumn) return true;
    const std::string_view text = TimeText();
    const auto parsed = layout_.time_format.Parse(text);
    const auto instant =
        parsed ? layout_.zone.Resolve(*parsed, warnings.clock_changes) : std::nullopt;
    if (!instant) return Refuse(layout_.time, layout_.time_format.Complaint(text));
    time = *instant;
    return true;
  }

  bool ReadPoint() {
    point.reset();
    if (layout_.lat == kNoColumn) return true;
    const auto lat = layout_.lat == layout_.lon ? std::nullopt : ParseDouble(cell(layout_.lat));
    const auto lon = ParseDouble(cell(layout_.lon));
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
  bool RepeatsHeader() const;

  const Layout& layout_;
  RecordReader records_;
  bool all_utf8_;
  mutable std::string joined_;
};

}  // namespace pastdb::files
