#include "io/import/export_reader.h"

#include <algorithm>

#include "io/tables/export_form.h"

namespace pastdb::io {
namespace {

// Fails as bad input, before it has added anything.
void AppendExportedRow(const RowReader& row, const Layout& layout, EdgeBatch& rows) {
  const auto cell = [&](std::size_t column) { return column == kNoColumn ? "" : row.text(column); };
  std::optional<Point> point;
  if (!cell(layout.lat).empty() || !cell(layout.lon).empty()) {
    const auto lat = ParseDouble(cell(layout.lat));
    const auto lon = ParseDouble(cell(layout.lon));
    if (!lat || !lon)
      FailInput("{} and {} are not coordinates", Quoted(cell(layout.lat)),
                Quoted(cell(layout.lon)));
    point = {*lat, *lon};
  }
  if (layout.kind == TableKind::kEdges) {
    const auto time = ParseIsoTime(UnguardedText(cell(layout.time)));
    if (!time) FailInput("{} is not an ISO time", Quoted(cell(layout.time)));
    rows.times.push_back(time->micros);
  }
  const auto append_key = [&](std::size_t column, Column& keys) {
    cell(column).empty() ? keys.AppendWord(Type::kAbsent, 0)
                         : keys.AppendText(UnguardedText(cell(column)));
  };
  append_key(layout.object, rows.objects);
  append_key(layout.location, rows.locations);
  if (layout.kind != TableKind::kObjects) rows.points.push_back(point);
  for (std::size_t i = 0; i < layout.properties.size(); ++i)
    rows.properties[i].column.Append(ValueOfCell(cell(layout.properties[i].column)));
}

}  // namespace

void FindExportedRoles(const ImportOptions& options, Layout& layout) {
  if (std::ranges::count(layout.header.names(), MarkerOf(layout.space, layout.kind)) == 0) {
    FailInput(
        "{} is an export of a database made with --space {}; import it into one that is made so",
        layout.header.file(),
        SpaceName(layout.space == Space::kEarth ? Space::kPlane : Space::kEarth));
  }
  if (options.snap_metres > 0 || !options.object_key.empty()) {
    FailInput(
        "{} is an export, which is read as it is; leave out --snap and --object-key, or remove its "
        "column {}",
        layout.header.file(), MarkerOf(layout.space, layout.kind));
  }
  std::map<std::string_view, std::size_t*> roles{{"lat", &layout.lat}, {"lon", &layout.lon}};
  // The geometry of GeoJSON comes as `lat` and `lon` even on a plane.
  if (layout.space == Space::kPlane) roles.insert({{"y", &layout.lat}, {"x", &layout.lon}});
  if (layout.kind == TableKind::kObjects) roles = {{"key", &layout.object}};
  if (layout.kind == TableKind::kLocations) roles["key"] = &layout.location;
  if (layout.kind == TableKind::kEdges)
    roles.insert(
        {{"object", &layout.object}, {"time", &layout.time}, {"location", &layout.location}});
  for (std::size_t column = 0; column < layout.header.size(); ++column) {
    const std::string name(UnguardedText(layout.header.name(column)));
    if (roles.contains(name)) {
      *roles.at(name) = column;
    } else if (!KindOfMarker(name) && (layout.kind != TableKind::kEdges || !options.keep ||
                                       std::ranges::count(*options.keep, name) > 0)) {
      layout.properties.push_back({column, name});
    }
  }
  layout.splits_moved = options.moved_locations == MovedLocations::kSplit;
}

void ParseExportedRow(const RowReader& row, const Layout& layout, ParsedChunk& parsed) {
  const RowDefect* defect = row.defect();
  if (defect != nullptr && defect->problem.empty()) return;
  try {
    if (defect != nullptr) FailInput("{}", defect->problem);
    AppendExportedRow(row, layout, parsed.rows);
    parsed.row_positions.push_back(row.position());
  } catch (const Error& error) {
    parsed.stopped_at = {
        row.position(),
        fmt::format(
            ": {}; fix it, or remove the column {} so that the export is read like any other file",
            error.what(), MarkerOf(layout.space, layout.kind))};
  }
}

}  // namespace pastdb::io
