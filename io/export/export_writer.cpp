#include "io/export/export_writer.h"

#include <algorithm>

#include "base/parallel.h"
#include "base/text.h"
#include "io/results/geojson.h"
#include "io/tables/export_form.h"
#include "io/tables/records.h"
#include "model/json.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

// Text that looks like a time gets its first digit as an escape, by which an import knows it.
void WriteExported(const Value& value, JsonWriter& json) {
  const auto* text = value.If<std::string>();
  if (text != nullptr && IsExportedTime(*text)) {
    json.Raw(JsonText(value).replace(1, 1, fmt::format("\\u{:04x}", int{text->front()})));
  } else {
    json.Write(value);
  }
}

}  // namespace

ExportWriter::ExportWriter(Space space, TableKind kind, ExportFormat format,
                           std::vector<std::string> properties, bool on_terminal, Output output)
    : space_(space),
      kind_(kind),
      format_(format),
      properties_(std::move(properties)),
      on_terminal_(on_terminal),
      output_(std::move(output)),
      marker_(MarkerOf(space, kind)) {
  std::vector<std::string> names{"key"};
  if (kind == TableKind::kEdges) names = {"object", "time", "location"};
  for (const Coordinate& coordinate : CoordinatesOf(space)) {
    if (kind != TableKind::kObjects) names.emplace_back(coordinate.name);
  }
  names.insert(names.end(), properties_.begin(), properties_.end());
  is_oversized_ = names.size() >= limits::kFileColumns;
  std::string header;
  for (const std::string& name : names) AppendCsvCell(GuardedText(name), header);
  if (format == ExportFormat::kCsv) output_(header + marker_ + '\n');
  if (format == ExportFormat::kGeoJson) output_(kFeaturesStart);
}

void ExportWriter::Write(const EdgeBatch& edges) {
  const Column times(Type::kTime, {edges.times.begin(), edges.times.end()});
  WriteTable({{{"object", &edges.objects}, {"time", &times}, {"location", &edges.locations}},
              edges.points,
              edges.properties},
             edges.size());
}

void ExportWriter::Write(const VertexBatch& vertices) {
  WriteTable({{{"key", &vertices.keys}}, vertices.points, vertices.properties}, vertices.size());
}

void ExportWriter::Finish() {
  if (format_ == ExportFormat::kGeoJson) output_(kFeaturesEnd);
}

void ExportWriter::WriteTable(const Table& table, std::size_t rows) {
  std::vector<const Column*> properties;
  for (const std::string& name : properties_) {
    const auto found = std::ranges::find(table.properties, name, &Field::name);
    properties.push_back(found == table.properties.end() ? nullptr : &found->column);
  }
  constexpr std::size_t kRowsInAPart = 2048;
  std::vector<std::string> parts((rows + kRowsInAPart - 1) / kRowsInAPart);
  ParallelFor(parts.size(), [&](std::size_t part) {
    std::string text;
    for (std::size_t row = part * kRowsInAPart; row < std::min(rows, (part + 1) * kRowsInAPart);
         ++row) {
      const std::size_t start = text.size();
      format_ == ExportFormat::kCsv ? AppendCsv(table, properties, row, text)
                                    : AppendJsonRow(table, row, text);
      if (text.size() - start > limits::kRowBytes) is_oversized_ = true;
    }
    parts[part] = std::move(text);
  });
  for (const std::string& part : parts) output_(part);
  rows_ += rows;
}

void ExportWriter::AppendCsvCell(std::string_view cell, std::string& out) const {
  on_terminal_ ? AppendCell(Printable(cell), ',', out) : AppendCell(cell, ',', out);
  out += ',';
}

void ExportWriter::AppendCsv(const Table& table, std::span<const Column* const> properties,
                             std::size_t row, std::string& out) const {
  for (const auto& [name, column] : table.leading)
    AppendCsvCell(column->type(row) == Type::kText ? GuardedText(column->text(row))
                                                   : ScalarText(column->Get(row)),
                  out);
  if (kind_ != TableKind::kObjects) {
    const std::optional<Point> point = PointAt(table.points, row);
    for (const Coordinate& coordinate : CoordinatesOf(space_))
      AppendCsvCell(point ? ScalarText(*point.*coordinate.member) : "", out);
  }
  for (const Column* column : properties)
    AppendCsvCell(column != nullptr ? CellOfValue(column->Get(row)) : "", out);
  out += '\n';
}

void ExportWriter::AppendJsonRow(const Table& table, std::size_t row, std::string& out) const {
  const std::optional<Point> point = PointAt(table.points, row);
  const bool is_feature = format_ == ExportFormat::kGeoJson;
  const auto write_members = [&](JsonWriter& json) {
    const auto add = [&](std::string_view name, const Column& column) {
      if (column.type(row) != Type::kAbsent) WriteExported(column.Get(row), json.Key(name));
    };
    json.BeginObject();
    for (const auto& [name, column] : table.leading) add(name, *column);
    if (point && !is_feature) {
      for (const Coordinate& coordinate : CoordinatesOf(space_))
        json.Key(coordinate.name).Write(*point.*coordinate.member);
    }
    for (const auto& [name, column] : table.properties) add(name, column);
    json.Key(marker_).Write(Null{}).EndObject();
  };
  if (is_feature) {
    List places;
    if (point) places.emplace_back(List{point->lon, point->lat});
    return AppendFeature(rows_ + row == 0, GeometryThrough(std::move(places)), write_members, out);
  }
  JsonWriter json(out);
  write_members(json);
  out += '\n';
}

}  // namespace pastdb::io
