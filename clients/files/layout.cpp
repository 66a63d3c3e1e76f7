#include "clients/files/layout.h"

#include <algorithm>

#include <fmt/format.h>

#include "clients/files/records.h"
#include "model/limits.h"
#include "model/text.h"
#include "model/units.h"

namespace pastdb::files {
namespace {

// A header names something, and holds no time and no number, unless it is the name of a column
// that an option asks for or that stands beside `time`.
bool LooksLikeHeader(Cells cells, const ImportOptions& options) {
  const auto is_asked_for = [&](std::string_view cell) {
    return !cell.empty() && !ParseDouble(cell) &&
           (AsciiLower(cell) == "time" || cell == options.object || cell == options.time ||
            cell == options.locations_key || cell == options.objects_key);
  };
  const auto is_data = [](std::string_view cell) {
    const bool starts_as_date =
        cell.size() > 5 && IsDigit(cell[0]) && cell.find_first_of("/:-") <= 4;
    return starts_as_date || ParseDouble(cell).has_value();
  };
  return std::ranges::any_of(cells, is_asked_for) || std::ranges::none_of(cells, is_data);
}

class RoleFinder {
 public:
  RoleFinder(Layout& layout, const ImportOptions& options)
      : layout_(layout), header_(layout.header), options_(options) {}

  void Run() {
    if (layout_.kind == TableKind::kEvents) {
      FindEventColumns();
    } else {
      FindVertexColumns();
    }
    if ((layout_.lat == kNoColumn) != (layout_.lon == kNoColumn)) {
      header_.FailMissing(layout_.lat == kNoColumn ? "latitude" : "longitude",
                          "name both with --lat and --lon");
    }
    if (options_.keep && layout_.kind == TableKind::kEvents) {
      for (const std::string& given : *options_.keep) AddProperty(header_.Require(given, "--keep"));
    } else {
      for (std::size_t column = 0; column < header_.size(); ++column) {
        if (std::ranges::count(taken_, column) == 0) AddProperty(column);
      }
    }
  }

 private:
  void Take(std::size_t& role_column, std::string_view given, Role role) {
    if (!given.empty()) taken_.push_back(role_column = header_.Require(given, OptionOf(role)));
  }

  void Guess(std::size_t& role_column, Role role) {
    if (role_column != kNoColumn) return;
    if (const auto column = header_.Guess(role, taken_)) taken_.push_back(role_column = *column);
  }

  void Need(std::size_t& role_column, Role role, std::string_view what) {
    Guess(role_column, role);
    if (role_column == kNoColumn) {
      header_.FailMissing(fmt::format("column for the {}", what),
                          fmt::format("name it with {}", OptionOf(role)));
    }
  }

  void FindEventColumns() {
    Take(layout_.object, options_.object, Role::kObject);
    const std::string_view time = options_.time;
    const std::size_t plus =
        time.empty() || header_.Find(time) ? std::string_view::npos : time.find('+');
    Take(layout_.time, time.substr(0, plus), Role::kTime);
    if (plus != std::string_view::npos) Take(layout_.clock, time.substr(plus + 1), Role::kTime);
    const bool raw_points = options_.location == "none" && !header_.Find("none");
    if (!raw_points) Take(layout_.location, options_.location, Role::kLocation);
    Take(layout_.lat, options_.lat, Role::kLat);
    Take(layout_.lon, options_.lon, Role::kLon);

    Need(layout_.object, Role::kObject, "object");
    Need(layout_.time, Role::kTime, "time");
    if (!raw_points && options_.snap_metres == 0) Guess(layout_.location, Role::kLocation);
    Guess(layout_.lat, Role::kLat);
    Guess(layout_.lon, Role::kLon);
    if (layout_.location == kNoColumn && layout_.lat == kNoColumn && layout_.lon == kNoColumn) {
      header_.FailMissing("column for the place",
                          "name it with --location, or with --lat and --lon");
    }
    if (layout_.location != kNoColumn && options_.snap_metres > 0) {
      FailInput("--snap merges raw points, and cannot go with --location; leave one of them out");
    }
  }

  void FindVertexColumns() {
    if (layout_.kind == TableKind::kObjects) {
      Take(layout_.object, options_.objects_key, Role::kObjectKey);
      TakeIfShared(layout_.object, options_.object, Role::kObjectKey);
      Need(layout_.object, Role::kObjectKey, "key");
      return;
    }
    Take(layout_.location, options_.locations_key, Role::kLocationKey);
    TakeIfShared(layout_.location, options_.location, Role::kLocationKey);
    TakeIfShared(layout_.lat, options_.lat, Role::kLat);
    TakeIfShared(layout_.lon, options_.lon, Role::kLon);
    Need(layout_.location, Role::kLocationKey, "key");
    Guess(layout_.lat, Role::kLat);
    Guess(layout_.lon, Role::kLon);
  }

  // An option for event files serves a vertex table that has a column of that name, or is alone.
  void TakeIfShared(std::size_t& role_column, std::string_view given, Role role) {
    if (role_column != kNoColumn || given.empty()) return;
    if (options_.event_files.empty() || (!ParseInteger(given) && header_.Find(given)))
      Take(role_column, given, role);
  }

  void AddProperty(std::size_t column) {
    std::vector<PropertyColumn>& properties = layout_.properties;
    if (std::ranges::count(properties, column, &PropertyColumn::column) > 0) return;
    std::string base = header_.name(column);
    base.erase(0, base.find_first_not_of('~'));
    if (base.empty()) base = fmt::format("column{}", column + 1);
    const auto is_taken = [&](const std::string& name) {
      const Label label = layout_.kind == TableKind::kObjects ? Label::kObject : Label::kLocation;
      return (layout_.kind == TableKind::kEvents ? IsReservedEdgeProperty(name)
                                                 : IsReservedVertexProperty(label, name)) ||
             std::ranges::count(properties, name, &PropertyColumn::name) > 0;
    };
    std::string name = base;
    for (int number = 2; is_taken(name); ++number) name = fmt::format("{}_{}", base, number);
    properties.push_back({column, std::move(name)});
  }

  Layout& layout_;
  const Header& header_;
  const ImportOptions& options_;
  std::vector<std::size_t> taken_;
};

TimeFormat DetectTimeFormat(RecordReader rows, const Layout& layout) {
  constexpr std::size_t kSamples = 1000;
  std::vector<std::string> samples;
  if (layout.has_header) rows.Next();
  while (samples.size() < kSamples && layout.clock == kNoColumn && rows.Next()) {
    if (layout.time < rows.cells().size() && !rows.cells()[layout.time].empty())
      samples.emplace_back(rows.cells()[layout.time]);
  }
  return TimeFormat::Detect(samples);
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
  const bool has_header = !options.no_header && LooksLikeHeader(first, options);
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
  RoleFinder(layout, options).Run();
  if (kind == TableKind::kEvents) {
    layout.time_format = options.time_format.empty()
                             ? DetectTimeFormat({file.sample(), file.delimiter()}, layout)
                             : TimeFormat::Named(options.time_format);
  }
  return layout;
}

std::vector<std::pair<std::string, std::string>> Layout::Describe() const {
  std::vector<std::pair<std::string, std::string>> lines;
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
  std::vector<std::string> kept;
  for (const PropertyColumn& property : properties) {
    kept.push_back(
        fmt::format("{} ({})", Printable(property.name), TypeName(property.survey.type())));
  }
  if (!kept.empty()) lines.emplace_back("properties", fmt::format("{}", fmt::join(kept, ", ")));
  return lines;
}

std::string Layout::Fingerprint() const {
  std::string text =
      fmt::format("{} {} {} {} {} {} {} {} {} {} {}", static_cast<int>(kind), has_header, object,
                  location, time, clock, lat, lon, snap_metres, zone.name(), time_format.name());
  for (const PropertyColumn& property : properties) text += fmt::format(" {}", property.column);
  return text;
}

}  // namespace pastdb::files
