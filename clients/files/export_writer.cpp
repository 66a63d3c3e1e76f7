#include "clients/files/export_writer.h"

#include <algorithm>

#include "clients/files/export_form.h"
#include "clients/files/records.h"
#include "model/json.h"
#include "model/text.h"

namespace pastdb::files {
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

ExportWriter::ExportWriter(TableKind kind, ExportFormat format, std::vector<std::string> properties,
                           bool on_terminal, Output output)
    : kind_(kind),
      format_(format),
      properties_(std::move(properties)),
      on_terminal_(on_terminal),
      output_(std::move(output)),
      marker_(MarkerOf(kind)) {
  if (format == ExportFormat::kGeoJson) text_ = R"({"type":"FeatureCollection","features":[)";
  if (format != ExportFormat::kCsv) return;
  cells_ = {"key"};
  if (kind == TableKind::kEvents) cells_ = {"object", "time", "location"};
  if (kind != TableKind::kObjects) cells_.insert(cells_.end(), {"lat", "lon"});
  for (const std::string& name : properties_) cells_.push_back(GuardedText(name));
  cells_.push_back(marker_);
  AppendCells();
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
  if (format_ == ExportFormat::kGeoJson) text_ += "\n]}\n";
  output_(std::exchange(text_, {}));
}

void ExportWriter::WriteTable(const Table& table, std::size_t rows) {
  std::vector<const Column*> properties;
  for (const std::string& name : properties_) {
    const auto found = std::ranges::find(table.properties, name, &Field::name);
    properties.push_back(found == table.properties.end() ? nullptr : &found->column);
  }
  for (std::size_t row = 0; row < rows; ++row, ++rows_)
    format_ == ExportFormat::kCsv ? AppendCsv(table, properties, row) : AppendJsonRow(table, row);
  output_(text_);
  text_.clear();
}

void ExportWriter::AppendCells() {
  if (on_terminal_) std::ranges::transform(cells_, cells_.begin(), Printable);
  AppendRecord(std::vector<std::string_view>(cells_.begin(), cells_.end()), ',', text_);
  cells_.clear();
}

void ExportWriter::AppendCsv(const Table& table, std::span<const Column* const> properties,
                             std::size_t row) {
  for (const auto& [name, column] : table.leading) {
    cells_.push_back(column->type(row) == Type::kText ? GuardedText(column->text(row))
                                                      : ScalarText(column->Get(row)));
  }
  if (kind_ != TableKind::kObjects) {
    const std::optional<Point> point = PointAt(table.points, row);
    cells_.push_back(point ? ScalarText(point->lat) : "");
    cells_.push_back(point ? ScalarText(point->lon) : "");
  }
  for (const Column* column : properties)
    cells_.push_back(column != nullptr ? CellOfValue(column->Get(row)) : "");
  cells_.emplace_back();
  AppendCells();
}

void ExportWriter::AppendJsonRow(const Table& table, std::size_t row) {
  const std::optional<Point> point = PointAt(table.points, row);
  const bool is_feature = format_ == ExportFormat::kGeoJson;
  if (is_feature) {
    text_ += rows_ == 0 ? "\n" : ",\n";
    text_ += R"({"type":"Feature","geometry":)";
    AppendJson(point ? Value(Map{{"type", "Point"}, {"coordinates", List{point->lon, point->lat}}})
                     : Null{},
               text_);
    text_ += R"(,"properties":)";
  }
  text_ += '{';
  const auto add = [&](std::string_view name, const Column& column) {
    if (column.type(row) != Type::kAbsent) AppendMember(name, column.Get(row), text_);
  };
  for (const auto& [name, column] : table.leading) add(name, *column);
  if (point && !is_feature) {
    AppendMember("lat", point->lat, text_);
    AppendMember("lon", point->lon, text_);
  }
  for (const auto& [name, column] : table.properties) add(name, column);
  text_ += fmt::format(R"("{}":null}}{})", marker_, is_feature ? '}' : '\n');
}

}  // namespace pastdb::files
