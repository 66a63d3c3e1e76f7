#include "io/import/row_reader.h"

#include <algorithm>
#include <cmath>

#include "model/units.h"

namespace pastdb::io {

void ValueWarnings::Add(const ValueWarnings& more) {
  clock_changes.repeated += more.clock_changes.repeated;
  clock_changes.skipped += more.clock_changes.skipped;
  zero_points += more.zero_points;
  scientific_keys += more.scientific_keys;
}

bool RowReader::NextBatch() {
  batch_ = chunk_.NextBatch();
  row_ = 0;
  rows_ = batch_ != nullptr ? batch_->size() : 0;
  return batch_ != nullptr;
}

std::string_view RowReader::Spell(std::size_t column) const {
  return spelled_[column] = cell(column).ToString();
}

bool RowReader::Refuse(std::optional<std::size_t> column, std::string_view why) {
  problem = fmt::format("{}: {}", column ? ", " + layout_.header.Describe(*column) : "", why);
  return false;
}

RejectedRow RowReader::Inspect() const {
  RejectedRow rejected = chunk_.Inspect(*batch_, row_);
  rejected.is_filler |= defect() != nullptr && defect()->problem.empty();
  if (rejected.hazard.empty() && layout_.time != kNoColumn &&
      layout_.time_format.Contradicts(TimeText()))
    rejected.hazard = "the dates around it may be in that other order too";
  return rejected;
}

// Returns false to leave the cell to the path for text, which also words the errors.
bool RowReader::ReadTypedTime() {
  const Cell& given = cell(layout_.time);
  std::optional<Micros> instant;
  if (given.type() == Type::kTime) instant = static_cast<Micros>(given.word());
  if (given.type() == Type::kInteger) instant = layout_.time_format.FromCount(given.word());
  time = instant.value_or(0);
  return instant && layout_.clock == kNoColumn;
}

bool RowReader::CheckOddKey(std::size_t column) {
  const std::string_view key = text(column);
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
    return column == kNoColumn || IsUtf8(text(column)) ||
           Refuse(column, fmt::format("{} is not in the encoding of the rest; fix it, or give "
                                      "--encoding",
                                      Quoted(text(column))));
  };
  return check(layout_.object) && check(layout_.location) &&
         std::ranges::all_of(layout_.properties, check, &PropertyColumn::column);
}

bool RowReader::ReadOddPoint() {
  const auto given = [&](std::size_t column) {
    return IsPlaceholder(text(column), false) ? "" : text(column);
  };
  std::pair<std::string_view, std::string_view> texts(given(layout_.lat), given(layout_.lon));
  const auto& [lat_text, lon_text] = texts;
  if (lat_text.empty() && lon_text.empty() && layout_.location != kNoColumn) return true;
  if (layout_.lat == layout_.lon) {
    const auto split = SplitPoint(lat_text, layout_.first_of_pair);
    if (!split) {
      return Refuse(layout_.lat, fmt::format("{} is not one point in {}, such as POINT (6.9 50.9)",
                                             Quoted(text(layout_.lat)),
                                             layout_.space == Space::kEarth ? "WGS84" : "metres"));
    }
    texts = *split;
  }
  return layout_.space == Space::kEarth ? ReadDegrees(lat_text, lon_text)
                                        : ReadMetres(lon_text, lat_text);
}

bool RowReader::ReadMetres(std::string_view x_text, std::string_view y_text) {
  const auto metres = [&](std::string_view given) {
    // 1,234 may be a metre or a kilometre, and only --decimal or the delimiter can tell.
    const DecimalMark mark = layout_.value_dialect.decimal.value_or(
        layout_.value_dialect.has_semicolons ? DecimalMark::kComma : DecimalMark::kPoint);
    std::optional<double> number = ParseDouble(Trim(given));
    if (!number && (layout_.value_dialect.decimal || mark == DecimalMark::kComma))
      number = ParseDouble(PlainNumber(Trim(given), mark).value_or(""));
    return number && std::abs(*number) <= kPlaneReachMetres ? number : std::nullopt;
  };
  const auto x = metres(x_text);
  const auto y = metres(y_text);
  if (!x || !y) {
    const std::size_t column = x ? layout_.lat : layout_.lon;
    const bool has_comma = (x ? y_text : x_text).find(',') != std::string_view::npos;
    return Refuse(column,
                  fmt::format("{} is not a number of metres, such as -12.5, at most {} from 0{}",
                              Quoted(text(column)), FormatMetres(kPlaneReachMetres),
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
                              Quoted(text(lat ? layout_.lon : layout_.lat))));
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

}  // namespace pastdb::io
