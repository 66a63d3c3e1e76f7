#include "io/export/export_writer.h"

#include <algorithm>

#include "base/parallel.h"
#include "base/text.h"
#include "io/tables/export_form.h"
#include "io/tables/records.h"
#include "model/json.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

void AppendMember(std::string_view name, const Value& value, std::string& out) {
  AppendJsonText(name, out);
  out += ':';
  const auto* text = value.If<std::string>();
  const std::size_t first = out.size() + 1;
  AppendJson(value, out);
  if (text != nullptr && IsExportedTime(*text))
    out.replace(first, 1, fmt::format("\\u{:04x}", int{out[first]}));
  out += ',';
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
  if (format == ExportFormat::kGeoJson) output_(R"({"type":"FeatureCollection","features":[)");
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
  if (format_ == ExportFormat::kGeoJson) output_("\n]}\n");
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
  if (is_feature) {
    out += rows_ + row == 0 ? "\n" : ",\n";
    out += R"({"type":"Feature","geometry":)";
    AppendJson(point ? Value(Map{{"type", "Point"}, {"coordinates", List{point->lon, point->lat}}})
                     : Null{},
               out);
    out += R"(,"properties":)";
  }
  out += '{';
  const auto add = [&](std::string_view name, const Column& column) {
    if (column.type(row) != Type::kAbsent) AppendMember(name, column.Get(row), out);
  };
  for (const auto& [name, column] : table.leading) add(name, *column);
  if (point && !is_feature) {
    for (const Coordinate& coordinate : CoordinatesOf(space_))
      AppendMember(coordinate.name, *point.*coordinate.member, out);
  }
  for (const auto& [name, column] : table.properties) add(name, column);
  out += fmt::format(R"("{}":null}}{})", marker_, is_feature ? '}' : '\n');
}

}  // namespace pastdb::io
