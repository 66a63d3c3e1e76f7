#include "io/files/row_reader.h"

#include <algorithm>
#include <cmath>

#include "io/files/shape.h"
#include "model/units.h"

namespace pastdb::files {

void Warnings::Add(const Warnings& more) {
  clock_changes.repeated += more.clock_changes.repeated;
  clock_changes.skipped += more.clock_changes.skipped;
  zero_points += more.zero_points;
  scientific_keys += more.scientific_keys;
}

RowReader::RowReader(const Chunk& chunk, const Layout& layout)
    : layout_(layout), records_(chunk.text, layout.delimiter), all_utf8_(IsUtf8(chunk.text)) {
  if (layout.is_json) records_.CountOnlyRows();
  if (chunk.is_first && layout.has_header) records_.Next();
}

bool RowReader::Refuse(std::size_t column, std::string_view why) {
  problem = fmt::format(", {}: {}", layout_.header.Describe(column), why);
  return false;
}

bool RowReader::RepeatsHeader() const {
  if (!layout_.has_header || layout_.is_json) return false;
  for (std::size_t i = 0; i < std::max(layout_.header.size(), records_.cells().size()); ++i) {
    if (cell(i) != (i < layout_.header.size() ? layout_.header.name(i) : std::string_view()))
      return false;
  }
  return true;
}

bool RowReader::IsFiller() const {
  if (layout_.is_json) return records_.cells().size() == 1 && StartsAsComment(cell(0));
  if (records_.breaks_in_quotes() > 0) return false;
  // A row for the key #7 that has a mistake is no comment.
  const bool is_full = records_.cells().size() == layout_.header.size() &&
                       layout_.header.size() > 1 && !records_.cells()[1].empty() &&
                       std::ranges::any_of(records_.text(), IsDigit);
  return RepeatsHeader() || (!is_full && IsDecoration(records_.cells())) ||
         layout_.preamble.contains(std::string(Trim(records_.text())));
}

std::optional<std::string> RowReader::Alarm() const {
  if (const std::uint32_t breaks = records_.breaks_in_quotes(); breaks > 0 && !layout_.is_json)
    return fmt::format("it has {} inside quotes, so look for a stray quote",
                       CountOf(breaks, "line break"));
  if (layout_.time != kNoColumn && layout_.time_format.Contradicts(TimeText()))
    return "the dates around it may be in that other order too";
  const auto is_name = [&](std::string_view cell) {
    return !cell.empty() && std::ranges::count(layout_.header.names(), cell) > 0;
  };
  if (!layout_.is_json && std::ranges::count_if(records_.cells(), is_name) > 1)
    return "it is the header of a file with other columns, so import those rows apart";
  return std::nullopt;
}

bool RowReader::CheckOddShape() {
  const Cells cells = records_.cells();
  const std::size_t wanted = layout_.header.size();
  if (!records_.fault().empty()) {
    problem = fmt::format(": {}", records_.fault());
  } else if (cells.size() < layout_.least_cells) {
    if (layout_.is_json) {
      problem = fmt::format(": {} is not a JSON object; look for a stray comma or quote",
                            Quoted(cells[0]));
      return false;
    }
    Refuse(cells.size(), fmt::format("the row ends after {} of {} columns, at {}", cells.size(),
                                     wanted, Quoted(cells.back())));
  } else {
    const auto extra = std::ranges::find_if_not(cells.subspan(std::min(wanted, cells.size())),
                                                &std::string_view::empty);
    // A vertex table has no time that would tell a header from a row.
    if (extra == cells.end()) return !RepeatsHeader();
    Refuse(static_cast<std::size_t>(extra - cells.begin()),
           fmt::format("{} is past the last of {} columns; put quotes round a cell that holds {}",
                       Quoted(*extra), wanted, Quoted({&layout_.delimiter, 1})));
  }
  return false;
}

bool RowReader::CheckOddKey(std::size_t column) {
  const std::string_view key = cell(column);
  if (key.empty()) return Refuse(column, "the key is empty");
  if (key.size() > limits::kKeyBytes)
    return Refuse(column, fmt::format("a key is at most {} bytes, but is {}", limits::kKeyBytes,
                                      Quoted(key)));
  if (!layout_.keeps_placeholders && IsPlaceholder(key, true)) {
    return Refuse(column, fmt::format("{} stands for a missing key; if it is a real one, give "
                                      "--keep-placeholders",
                                      Quoted(key)));
  }
  if (IsInScientificForm(key)) ++warnings.scientific_keys;
  return true;
}

bool RowReader::CheckEncoding() {
  const auto check = [&](std::size_t column) {
    return column == kNoColumn || IsUtf8(cell(column)) ||
           Refuse(column, fmt::format("{} is not in the encoding of the rest; mend it, or give "
                                      "--encoding",
                                      Quoted(cell(column))));
  };
  return check(layout_.object) && check(layout_.location) &&
         std::ranges::all_of(layout_.properties, check, &PropertyColumn::column);
}

bool RowReader::ReadOddPoint() {
  const auto given = [&](std::size_t column) {
    return IsPlaceholder(cell(column), false) ? "" : cell(column);
  };
  std::pair<std::string_view, std::string_view> texts(given(layout_.lat), given(layout_.lon));
  const auto& [lat_text, lon_text] = texts;
  if (lat_text.empty() && lon_text.empty() && layout_.location != kNoColumn) return true;
  if (layout_.lat == layout_.lon) {
    const auto split = SplitPoint(lat_text, layout_.first_of_pair);
    if (!split) {
      return Refuse(layout_.lat, fmt::format("{} is not one point in {}, such as POINT (6.9 50.9)",
                                             Quoted(cell(layout_.lat)),
                                             layout_.space == Space::kEarth ? "WGS84" : "metres"));
    }
    texts = *split;
  }
  return layout_.space == Space::kEarth ? ReadDegrees(lat_text, lon_text)
                                        : ReadMetres(lon_text, lat_text);
}

bool RowReader::ReadMetres(std::string_view x_text, std::string_view y_text) {
  const auto metres = [&](std::string_view text) {
    // 1,234 may be a metre or a kilometre, and only --decimal or the delimiter can tell.
    const DecimalMark mark = layout_.value_dialect.decimal.value_or(
        layout_.value_dialect.has_semicolons ? DecimalMark::kComma : DecimalMark::kPoint);
    std::optional<double> number = ParseDouble(Trim(text));
    if (!number && (layout_.value_dialect.decimal || mark == DecimalMark::kComma))
      number = ParseDouble(PlainNumber(Trim(text), mark).value_or(""));
    return number && std::abs(*number) <= kPlaneReachMetres ? number : std::nullopt;
  };
  const auto x = metres(x_text);
  const auto y = metres(y_text);
  if (!x || !y) {
    const std::size_t column = x ? layout_.lat : layout_.lon;
    const bool has_comma = (x ? y_text : x_text).find(',') != std::string_view::npos;
    return Refuse(column,
                  fmt::format("{} is not a number of metres, such as -12.5, at most {} from 0{}",
                              Quoted(cell(column)), FormatMetres(kPlaneReachMetres),
                              has_comma ? "; for a decimal comma, give --decimal comma" : ""));
  }
  return *x == 0 && *y == 0 && layout_.skips_zero_points ? SkipZeroPoint() : TakePoint({*y, *x});
}

bool RowReader::SkipZeroPoint() {
  return layout_.location != kNoColumn || Refuse(layout_.lat, "0, 0 stands for a missing point");
}

bool RowReader::ReadDegrees(std::string_view lat_text, std::string_view lon_text) {
  const auto lat = ParseDegrees(lat_text);
  auto lon = ParseDegrees(lon_text);
  if (!lat || !lon) {
    return Refuse(lat ? layout_.lon : layout_.lat,
                  fmt::format("{} is not a number of degrees, such as -12.345 or 12°20'42\"S",
                              Quoted(cell(lat ? layout_.lon : layout_.lat))));
  }
  constexpr std::string_view kSwapped =
      "latitude and longitude may be swapped, which --lat and --lon can set right";
  if (lat->axis == Axis::kLon || lon->axis == Axis::kLat)
    return Refuse(layout_.lat,
                  fmt::format("{} is beside {}; {}", Quoted(lat_text), Quoted(lon_text), kSwapped));
  if (std::abs(lat->value) > 90) {
    return Refuse(layout_.lat,
                  fmt::format("the latitude {} is past 90; {}", Quoted(lat_text),
                              std::abs(lon->value) <= 90 && std::abs(lat->value) <= 360
                                  ? kSwapped
                                  : "it may be projected, and not in WGS84 degrees; for metres, "
                                    "make a new database with --space plane"));
  }
  if (lon->value < -180 || lon->value > 360) {
    return Refuse(layout_.lon,
                  fmt::format("the longitude {} is not from -180 to 180, or from 0 to 360",
                              Quoted(lon_text)));
  }
  // Rounding takes off what the subtraction adds, so that 359.9 is exactly -0.1.
  if (lon->value > 180) lon->value = std::round((lon->value - 360) * 1e12) / 1e12;
  if (lat->value == 0 && lon->value == 0) {
    if (layout_.skips_zero_points) return SkipZeroPoint();
    ++warnings.zero_points;
  }
  return TakePoint({lat->value, lon->value});
}

}  // namespace pastdb::files
