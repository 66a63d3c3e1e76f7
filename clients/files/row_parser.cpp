#include "clients/files/row_parser.h"

#include <algorithm>
#include <cmath>

#include "clients/files/records.h"
#include "model/limits.h"
#include "model/text.h"

namespace pastdb::files {
namespace {

// Steps through the rows of a chunk, and checks and converts all but their properties.
class RowReader {
 public:
  RowReader(const Chunk& chunk, const Layout& layout)
      : layout_(layout), records_(chunk.text, layout.delimiter), all_utf8_(IsUtf8(chunk.text)) {
    if (chunk.is_first && layout.has_header) records_.Next();
  }

  bool Next() { return records_.Next(); }

  // If it fails, `problem` says why.
  bool Check() {
    return CheckShape() && CheckKey(layout_.object) && ReadTime() && CheckKey(layout_.location) &&
           ReadPoint() && (all_utf8_ || CheckEncoding());
  }

  const RecordReader& records() const { return records_; }
  std::string_view cell(std::size_t column) const { return records_.cells()[column]; }

  Micros time = 0;
  std::optional<Point> point;
  ClockChanges clock_changes;
  std::string problem;

 private:
  [[gnu::cold]] bool Refuse(std::size_t column, std::string_view why) {
    problem = fmt::format(", {}: {}", layout_.header.Describe(column), why);
    return false;
  }

  bool CheckShape() {
    return (records_.cells().size() == layout_.header.size() && records_.fault().empty()) ||
           CheckOddShape();
  }

  [[gnu::noinline]] bool CheckOddShape() {
    const Cells cells = records_.cells();
    const std::size_t wanted = layout_.header.size();
    if (!records_.fault().empty()) {
      problem = fmt::format(": {}", records_.fault());
    } else if (cells.size() < wanted) {
      Refuse(cells.size(), fmt::format("the row ends after {} of {} columns, at {}", cells.size(),
                                       wanted, Quoted(cells.back())));
    } else {
      const auto extra = std::ranges::find_if_not(cells.subspan(wanted), &std::string_view::empty);
      if (extra == cells.end()) return true;
      Refuse(static_cast<std::size_t>(extra - cells.begin()),
             fmt::format("{} is past the last of {} columns; put quotes round a cell that holds {}",
                         Quoted(*extra), wanted, Quoted({&layout_.delimiter, 1})));
    }
    return false;
  }

  bool CheckKey(std::size_t column) {
    return column == kNoColumn ||
           (!cell(column).empty() && cell(column).size() <= limits::kKeyBytes) || RefuseKey(column);
  }

  [[gnu::cold]] bool RefuseKey(std::size_t column) {
    const std::string_view key = cell(column);
    if (key.empty()) return Refuse(column, "the key is empty");
    return Refuse(column, fmt::format("a key is at most {} bytes, but is {}", limits::kKeyBytes,
                                      Quoted(key)));
  }

  bool CheckEncoding() {
    const auto check = [&](std::size_t column) {
      return column == kNoColumn || IsUtf8(cell(column)) ||
             Refuse(column,
                    fmt::format("{} is not UTF-8; save the file as UTF-8", Quoted(cell(column))));
    };
    return check(layout_.object) && check(layout_.location) &&
           std::ranges::all_of(layout_.properties, check, &PropertyColumn::column);
  }

  bool ReadTime() {
    if (layout_.time == kNoColumn) return true;
    std::string_view text = cell(layout_.time);
    if (layout_.clock != kNoColumn)
      text = joined_.assign(text).append(" ").append(cell(layout_.clock));
    const auto parsed = layout_.time_format.Parse(text);
    const auto instant = parsed ? layout_.zone.Resolve(*parsed, clock_changes) : std::nullopt;
    if (!instant) return Refuse(layout_.time, layout_.time_format.Complaint(text));
    time = *instant;
    return true;
  }

  bool ReadPoint() {
    point.reset();
    if (layout_.lat == kNoColumn) return true;
    const std::string_view lat_text = cell(layout_.lat);
    const std::string_view lon_text = cell(layout_.lon);
    if (lat_text.empty() && lon_text.empty() && layout_.location != kNoColumn) return true;
    const auto lat = ParseDouble(lat_text);
    const auto lon = ParseDouble(lon_text);
    if (!lat || !lon) {
      return Refuse(
          lat ? layout_.lon : layout_.lat,
          fmt::format("{} is not a number of degrees with a decimal point, such as -12.345",
                      Quoted(lat ? lon_text : lat_text)));
    }
    if (std::abs(*lat) > 90) {
      return Refuse(
          layout_.lat,
          fmt::format(
              "the latitude {} is past 90; {}", Quoted(lat_text),
              Point{*lon, *lat}.valid()
                  ? "latitude and longitude may be swapped, which --lat and --lon can set right"
                  : "the columns may be swapped, or not in WGS84 degrees"));
    }
    if (std::abs(*lon) > 180) {
      return Refuse(layout_.lon,
                    fmt::format("the longitude {} is not from -180 to 180", Quoted(lon_text)));
    }
    point = layout_.snap_metres > 0 ? Snap({*lat, *lon}, layout_.snap_metres) : Point{*lat, *lon};
    return true;
  }

  const Layout& layout_;
  RecordReader records_;
  bool all_utf8_;
  std::string joined_;
};

void AppendRow(const RowReader& row, const Layout& layout, EdgeBatch& rows) {
  if (layout.object != kNoColumn) rows.objects.AppendText(row.cell(layout.object));
  if (layout.time != kNoColumn) rows.times.push_back(row.time);
  if (layout.location != kNoColumn) {
    rows.locations.AppendText(row.cell(layout.location));
  } else {
    rows.locations.AppendWord(Type::kAbsent, 0);
  }
  if (layout.lat != kNoColumn) rows.points.push_back(row.point);
  for (std::size_t i = 0; i < layout.properties.size(); ++i) {
    const PropertyColumn& property = layout.properties[i];
    AppendProperty(row.cell(property.column), property.survey.type(), layout.zone,
                   rows.properties[i].column);
  }
}

}  // namespace

ParsedChunk ParseChunk(const Chunk& chunk, const Layout& layout, bool skip_bad_rows) {
  ParsedChunk parsed;
  for (const PropertyColumn& property : layout.properties)
    parsed.rows.properties.push_back({property.name, {}});
  const auto lines = static_cast<std::size_t>(std::ranges::count(chunk.text, '\n'));
  parsed.rows.objects.Reserve(lines);
  parsed.rows.times.reserve(lines);
  parsed.rows.locations.Reserve(lines);
  parsed.row_lines.reserve(lines);
  RowReader row(chunk, layout);
  while (row.Next()) {
    if (row.Check()) {
      AppendRow(row, layout, parsed.rows);
      parsed.row_lines.push_back(row.records().line());
      continue;
    }
    BadRow bad{row.records().line(), row.problem};
    if (const std::uint32_t breaks = row.records().breaks_in_quotes(); breaks > 0) {
      // Skipping it could lose any number of good rows.
      bad.problem += fmt::format(" (it has {} inside quotes, so look for a stray quote)",
                                 CountOf(breaks, "line break"));
    } else if (!skip_bad_rows) {
      bad.problem += "\n  --skip-bad-rows would report such rows and go on.";
    } else {
      if (++parsed.bad_rows <= kBadRowsShown) parsed.first_bad_rows.push_back(std::move(bad));
      continue;
    }
    parsed.stopped_at = std::move(bad);
    break;
  }
  parsed.lines = row.records().lines();
  parsed.clock_changes = row.clock_changes;
  std::erase_if(parsed.rows.properties,
                [](const Field& field) { return field.column.AllOf(Type::kAbsent); });
  return parsed;
}

std::vector<TypeSurvey> SurveyChunk(const Chunk& chunk, const Layout& layout) {
  std::vector<TypeSurvey> surveys;
  for (const PropertyColumn& property : layout.properties) surveys.push_back(property.survey);
  RowReader row(chunk, layout);
  while (row.Next()) {
    if (!row.Check()) continue;
    for (std::size_t i = 0; i < surveys.size(); ++i)
      surveys[i].Add(row.cell(layout.properties[i].column));
  }
  return surveys;
}

}  // namespace pastdb::files
