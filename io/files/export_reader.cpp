#include "io/files/export_reader.h"

#include <algorithm>

#include "io/files/export_form.h"

namespace pastdb::files {
namespace {

// Fails as bad input, before it has added anything.
void AppendExportedRow(Cells cells, const Layout& layout, EdgeBatch& rows) {
  const auto cell = [&](std::size_t column) { return column == kNoColumn ? "" : cells[column]; };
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

std::optional<TableKind> KindOfExport(Cells header) {
  for (const std::string_view name : header) {
    if (const std::optional<TableKind> kind = KindOfMarker(name)) return kind;
    if (name.starts_with("~pastdb_")) {
      FailInput("{} marks a kind of export that this pastdb does not know; use a newer one",
                Quoted(name));
    }
  }
  return std::nullopt;
}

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

ParsedChunk ParseExportedChunk(const Chunk& chunk, const Layout& layout) {
  ParsedChunk parsed;
  for (const PropertyColumn& property : layout.properties)
    parsed.rows.properties.push_back({property.name});
  RecordReader records(chunk.text, layout.delimiter);
  if (layout.is_json) records.CountOnlyRows();
  if (chunk.is_first) records.Next();
  try {
    while (records.Next()) {
      if (!records.fault().empty()) FailInput("{}", records.fault());
      if (!IsUtf8(records.text())) FailInput("the row is not UTF-8");
      if (records.cells().size() != layout.header.size())
        FailInput("the row has {}, and not {}", CountOf(records.cells().size(), "cell"),
                  layout.header.size());
      AppendExportedRow(records.cells(), layout, parsed.rows);
      parsed.row_lines.push_back(records.line());
    }
  } catch (const Error& error) {
    parsed.stopped_at = {
        records.line(),
        fmt::format(
            ": {}; mend it, or remove the column {} so that the export is read like any other file",
            error.what(), MarkerOf(layout.space, layout.kind))};
  }
  parsed.lines = records.lines();
  std::erase_if(parsed.rows.properties,
                [](const Field& field) { return field.column.AllOf(Type::kAbsent); });
  return parsed;
}

}  // namespace pastdb::files
