#include "io/import/layout.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "base/text.h"
#include "io/import/export_reader.h"
#include "io/import/roles.h"
#include "io/tables/export_form.h"
#include "model/units.h"

namespace pastdb::io {
namespace {

bool NeverRepeats(std::vector<std::string> samples) {
  constexpr std::size_t kEnoughToTell = 5;
  std::ranges::sort(samples);
  return samples.size() >= kEnoughToTell && std::ranges::adjacent_find(samples) == samples.end();
}

std::string_view TypeName(Type type) {
  const std::string_view name = Describe(type);
  return type == Type::kAbsent ? "empty" : name.substr(name.find(' ') + 1);
}

// Fails if so many sampled points are swapped or projected that the plausible ones must be too.
void CheckSampledCoordinates(const Sample& sample, Layout& layout) {
  std::size_t points = 0;
  std::size_t swapped = 0;
  std::size_t projected = 0;
  std::string example;
  for (const std::vector<std::string>& row : sample.rows()) {
    if (std::max(layout.lat, layout.lon) >= row.size()) continue;
    std::optional texts =
        std::pair<std::string_view, std::string_view>(row[layout.lat], row[layout.lon]);
    if (layout.lat == layout.lon) texts = SplitPoint(row[layout.lat], layout.first_of_pair);
    const auto lat = texts ? ParseDegrees(texts->first) : std::nullopt;
    const auto lon = texts ? ParseDegrees(texts->second) : std::nullopt;
    if (!lat || !lon) continue;
    ++points;
    if (!layout.value_dialect.decimal && layout.lat != layout.lon &&
        texts->first.find(',') != std::string::npos)
      layout.value_dialect.decimal = DecimalMark::kComma;
    if (!layout.value_dialect.decimal && layout.lat != layout.lon &&
        texts->first.find('.') != std::string::npos)
      layout.value_dialect.decimal = DecimalMark::kPoint;
    const bool is_projected = std::max(std::abs(lat->value), std::abs(lon->value)) > 360;
    const bool is_swapped =
        lat->axis == Axis::kLon || (std::abs(lat->value) > 90 && std::abs(lon->value) <= 90);
    if (is_projected || is_swapped) {
      ++(is_projected ? projected : swapped);
      example = fmt::format("the latitude {} and the longitude {}", Quoted(texts->first),
                            Quoted(texts->second));
    }
  }
  if (2 * projected > points) {
    FailInput(
        "{}: coordinates such as {} are projected or scaled, and not degrees; convert them to "
        "WGS84, as ogr2ogr -t_srs EPSG:4326 does, or if they are metres, make a new database with "
        "--space plane",
        layout.header.file(), example);
  }
  if (swapped > 1 && 10 * swapped >= points) {
    FailInput(
        "{}: latitude and longitude seem swapped, since it has rows with {}; name them the "
        "other way round with --lat and --lon",
        layout.header.file(), example);
  }
}

void DetectTimes(const Sample& sample, const ImportOptions& options, Layout& layout) {
  const std::vector<std::string> times = sample.Of(layout.time, layout.clock);
  layout.time_format = options.time_format.empty() ? TimeFormat::Detect(times)
                                                   : TimeFormat::Named(options.time_format);
  if (layout.time_format.name().empty()) {
    for (const std::string& time : times) layout.dates.Add(time);
  } else if (!times.empty()) {
    if (auto warning = layout.time_format.UnitWarning(times[0]))
      layout.warnings.push_back(std::move(*warning));
  }
}

}  // namespace

Layout DetectLayout(TableSource& source, TableKind kind, const ImportOptions& options) {
  Layout layout{source.info()};
  layout.kind = layout.exported.value_or(kind);
  layout.space = options.space;
  layout.zone = TimeZone(options.timezone);
  layout.value_dialect = {.decimal = options.decimal, .has_semicolons = layout.delimiter == ';'};
  layout.snap_metres = kind == TableKind::kEdges ? options.snap_metres : 0;
  layout.keeps_placeholders = options.keep_placeholders;
  layout.skips_zero_points = options.skip_zero_points;
  if (layout.exported) {
    FindExportedRoles(options, layout);
    return layout;
  }
  const Sample sample(*source.Sample());
  FindRoles(options, sample, layout);
  if (layout.lat != kNoColumn && layout.space == Space::kEarth)
    CheckSampledCoordinates(sample, layout);
  if (kind != TableKind::kEdges) return layout;

  layout.object_key = options.object_key;
  layout.splits_moved = options.moved_locations == MovedLocations::kSplit;
  DetectTimes(sample, options, layout);
  if (options.object.empty() && options.object_key.empty() &&
      IsWeakName(layout.header.name(layout.object), Role::kObject) &&
      NeverRepeats(sample.Of(layout.object))) {
    layout.header.FailMissing("column for the object",
                              fmt::format("{} seems to number the rows, so name one with --object",
                                          layout.header.Describe(layout.object)));
  }
  return layout;
}

void Layout::SettleProperties() {
  value_dialect.order = time_format.order();
  std::set<DecimalMark> marks;
  for (const PropertyColumn& property : properties) {
    if (const auto mark = property.inference.decimal()) marks.insert(*mark);
  }
  if (!value_dialect.decimal && marks.size() == 1) value_dialect.decimal = *marks.begin();
  for (PropertyColumn& property : properties) {
    property.reading = property.inference.Settle(value_dialect);
    if (!property.inference.HasAmbiguousDecimal(value_dialect)) continue;
    warnings.push_back(
        fmt::format("{} stays text, since nothing shows if 1,234 or 1.234 is above a thousand; "
                    "--decimal point or --decimal comma makes it a number",
                    header.Describe(property.column)));
  }
}

std::vector<std::pair<std::string, std::string>> Layout::Describe() const {
  if (exported)
    return {
        {"table", fmt::format("an export of {}, read exactly as it was written", TableName(kind))}};
  std::vector<std::pair<std::string, std::string>> lines;
  if (!has_header || kind != TableKind::kEdges)
    lines.emplace_back("header", has_header ? "the first row" : "none");
  if (object != kNoColumn) lines.emplace_back("object", header.Describe(object));
  if (!object_key.empty()) lines.emplace_back("object", Quoted(object_key) + ", for every row");
  if (time != kNoColumn) {
    lines.emplace_back(
        "time", fmt::format("{}{}, as {}{}", header.Describe(time),
                            clock == kNoColumn ? "" : " and " + header.Describe(clock),
                            time_format.Describe(),
                            time_format.IsEpoch() ? ""
                                                  : fmt::format(", in {} unless it has an offset",
                                                                Printable(zone.name()))));
  }
  if (location != kNoColumn) {
    lines.emplace_back("location", header.Describe(location));
  } else if (kind == TableKind::kEdges) {
    lines.emplace_back("location", snap_metres > 0 ? "cells of " + FormatMetres(snap_metres)
                                                   : "each distinct point");
  }
  const auto [first, second] = CoordinatesOf(space);
  const std::string coordinates = fmt::format("{}, {}", first.name, second.name);
  if (lat != kNoColumn) {
    const auto [leading, following] =
        space == Space::kEarth ? std::pair(lat, lon) : std::pair(lon, lat);
    lines.emplace_back(coordinates, header.Describe(leading) +
                                        (lat == lon ? "" : ", " + header.Describe(following)));
  } else if (kind == TableKind::kLocations) {
    lines.emplace_back(
        coordinates,
        fmt::format("none found; if the table has them, import it alone with --{} and --{}",
                    first.name, second.name));
  }
  std::vector<std::string> kept;
  for (const PropertyColumn& property : properties) {
    if (property.reading == Reading::kEmpty && header.name(property.column).empty()) continue;
    kept.push_back(
        fmt::format("{} ({})", Printable(property.name), TypeName(TypeOf(property.reading))));
  }
  if (value_dialect.decimal == DecimalMark::kComma)
    lines.emplace_back("numbers", "with a decimal comma");
  if (!kept.empty()) lines.emplace_back("properties", fmt::format("{}", fmt::join(kept, ", ")));
  return lines;
}

}  // namespace pastdb::io
