#include "clients/files/layout.h"

#include <algorithm>

#include <fmt/format.h>

#include "clients/files/records.h"
#include "clients/files/roles.h"
#include "model/limits.h"
#include "model/text.h"
#include "model/units.h"

namespace pastdb::files {
namespace {

bool LooksLikeHeader(Cells cells, TableKind kind, const ImportOptions& options) {
  if (options.no_header && (kind == TableKind::kEvents || options.event_files.empty()))
    return false;
  // A time has a digit, and one that is missing should be reported.
  const auto time = kind == TableKind::kEvents ? ParseInteger(options.time) : std::nullopt;
  if (time && *time >= 1 && *time <= std::ssize(cells)) {
    const std::string_view cell = cells[*time - 1];
    return !cell.empty() && std::ranges::none_of(cell, IsDigit);
  }
  const auto is_name = [&](std::string_view cell) {
    return !cell.empty() && !ParseDouble(cell) &&
           (IsUsualName(cell, Role::kTime) || IsUsualName(cell, Role::kLat) ||
            cell == options.object || cell == options.time || cell == options.locations_key ||
            cell == options.objects_key);
  };
  const auto is_data = [](std::string_view cell) {
    const bool starts_as_date =
        cell.size() > 5 && IsDigit(cell[0]) && cell.find_first_of("/:-") <= 4;
    return starts_as_date || ParseDouble(cell).has_value();
  };
  return std::ranges::any_of(cells, is_name) || std::ranges::none_of(cells, is_data);
}

// The first cells of a column that are not empty, each joined with that of `second`, if any.
std::vector<std::string> Samples(const TableFile& file, const Layout& layout, std::size_t column,
                                 std::size_t second = kNoColumn) {
  constexpr std::size_t kSamples = 1000;
  RecordReader rows(file.sample(), file.delimiter());
  if (layout.has_header) rows.Next();
  std::vector<std::string> samples;
  while (samples.size() < kSamples && rows.Next()) {
    const Cells cells = rows.cells();
    if (column >= cells.size() || cells[column].empty()) continue;
    samples.emplace_back(cells[column]);
    if (second < cells.size()) samples.back().append(" ").append(cells[second]);
  }
  return samples;
}

bool NeverRepeats(std::vector<std::string> samples) {
  constexpr std::size_t kEnoughToTell = 5;
  std::ranges::sort(samples);
  return samples.size() >= kEnoughToTell && std::ranges::adjacent_find(samples) == samples.end();
}

std::string_view TypeName(Type type) {
  const std::string_view name = Describe(type);
  return type == Type::kAbsent ? "empty" : name.substr(name.find(' ') + 1);
}

}  // namespace

Layout DetectLayout(const TableFile& file, TableKind kind, const ImportOptions& options) {
  const std::string& name = file.input().name();
  RecordReader rows(file.sample(), file.delimiter());
  if (!rows.Next()) {
    if (file.input().ended() && file.sample().size() < limits::kRowBytes)
      FailInput("{} is empty; check that it is the right file", name);
    FailInput("{}: no row ends within the first {}; look for an unclosed quote", name,
              FormatBytes(limits::kRowBytes));
  }
  const Cells first = rows.cells();
  if (!rows.fault().empty()) FailInput("{}, line {}: {}", name, rows.line() + 1, rows.fault());
  if (first.size() > limits::kFileColumns) {
    FailInput("{} has {}, and the limit is {}; leave some out", name,
              CountOf(first.size(), "column"), limits::kFileColumns);
  }
  const bool has_header = LooksLikeHeader(first, kind, options);
  std::vector<std::string> names(first.size());
  if (has_header) names.assign(first.begin(), first.end());
  if (!std::ranges::all_of(names, IsUtf8))
    FailInput("{}: the header is not UTF-8; save the file as UTF-8", name);

  Layout layout{.kind = kind,
                .delimiter = file.delimiter(),
                .has_header = has_header,
                .header = Header(name, std::move(names)),
                .zone = TimeZone(options.timezone),
                .snap_metres = kind == TableKind::kEvents ? options.snap_metres : 0};
  layout.first_rows = fmt::format("{}", fmt::join(first, "\n"));
  if (rows.Next()) layout.first_rows += fmt::format("\n{}", fmt::join(rows.cells(), "\n"));
  FindRoles(options, layout);
  if (kind != TableKind::kEvents) return layout;

  layout.splits_moved = options.moved_locations == MovedLocations::kSplit;
  layout.time_format = options.time_format.empty()
                           ? TimeFormat::Detect(Samples(file, layout, layout.time, layout.clock))
                           : TimeFormat::Named(options.time_format);
  if (options.object.empty() && IsWeakName(layout.header.name(layout.object), Role::kObject) &&
      NeverRepeats(Samples(file, layout, layout.object))) {
    layout.header.FailMissing("column for the object",
                              fmt::format("{} seems to number the rows, so name one with --object",
                                          layout.header.Describe(layout.object)));
  }
  return layout;
}

std::vector<std::pair<std::string, std::string>> Layout::Describe() const {
  std::vector<std::pair<std::string, std::string>> lines;
  if (!has_header || kind != TableKind::kEvents)
    lines.emplace_back("header", has_header ? "the first row" : "none");
  if (object != kNoColumn) lines.emplace_back("object", header.Describe(object));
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
  } else if (kind == TableKind::kEvents) {
    lines.emplace_back("location", snap_metres > 0 ? "cells of " + FormatMetres(snap_metres)
                                                   : "each distinct point");
  }
  if (lat != kNoColumn)
    lines.emplace_back("lat, lon", header.Describe(lat) + ", " + header.Describe(lon));
  if (lat == kNoColumn && kind == TableKind::kLocations) {
    lines.emplace_back("lat, lon",
                       "none found; if the table has them, name them with --lat and --lon");
  }
  std::vector<std::string> kept;
  for (const PropertyColumn& property : properties) {
    kept.push_back(
        fmt::format("{} ({})", Printable(property.name), TypeName(property.survey.type())));
  }
  if (!kept.empty()) lines.emplace_back("properties", fmt::format("{}", fmt::join(kept, ", ")));
  return lines;
}

}  // namespace pastdb::files
