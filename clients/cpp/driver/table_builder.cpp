#include "clients/cpp/driver/table_builder.h"

#include "base/overloaded.h"
#include "clients/cpp/driver/conversions.h"
#include "protocol/messages.h"

namespace pastdb::client::internal {
namespace {

// Enough to spread the cost of a request, and far below the largest.
constexpr std::size_t kTableBytes = 2 << 20;

constexpr std::size_t kCellBytes = sizeof(Type) + sizeof(std::uint64_t);

void AppendScalar(Column& column, const Scalar& value) {
  std::visit(Overloaded{[&](Null) { column.AppendWord(Type::kAbsent, 0); },
                        [&](bool boolean) { column.AppendWord(Type::kBoolean, boolean ? 1 : 0); },
                        [&](std::int64_t integer) { column.AppendWord(Type::kInteger, integer); },
                        [&](double real) { column.AppendDouble(real); },
                        [&](Time time) {
                          column.AppendWord(Type::kTime, time.time_since_epoch().count());
                        },
                        [&](std::string_view text) { column.AppendText(text); }},
             value.variant());
}

}  // namespace

TableBuilder::TableBuilder() : fields_{{"object"}, {"time"}, {"location"}, {"lat"}, {"lon"}} {}

bool TableBuilder::Fits(const Row& row, std::size_t text_bytes) const {
  // Each of its properties may be a new column, with a cell for every row.
  const std::size_t cells = (rows_ + 1) * (fields_.size() + row.properties.size());
  return empty() || (row.kind == kind_ &&
                     (cells * kCellBytes) + name_bytes_ + text_bytes_ + text_bytes <= kTableBytes);
}

void TableBuilder::Append(const Row& row, std::size_t text_bytes) {
  try {
    AppendCells(row);
  } catch (const std::bad_alloc&) {
    for (auto& [name, column] : fields_) column.Resize(std::min(column.size(), rows_));
    throw;
  }
  kind_ = row.kind;
  text_bytes_ += text_bytes;
  ++rows_;
}

void TableBuilder::Finish(wire::Table& table) {
  table.set_kind(kind_);
  fields_[kKey].name = kind_ == wire::Table::EDGES ? "object" : "key";
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    if (fields_[i].column.empty()) continue;
    wire::Column& column = *table.add_columns();
    column.set_name(fields_[i].name);
    protocol::ToWire(Padded(i), column);
  }
  fields_.resize(kRoles);
  for (Field& field : fields_) field.column.Clear();
  rows_ = text_bytes_ = name_bytes_ = 0;
}

void TableBuilder::AppendCells(const Row& row) {
  Padded(kKey).AppendText(row.key);
  if (row.kind == wire::Table::EDGES) {
    Padded(kTime).AppendWord(Type::kTime, row.time.time_since_epoch().count());
  }
  if (row.location) Padded(kLocation).AppendText(*row.location);
  if (row.point) {
    Padded(kLat).AppendDouble(row.point->lat);
    Padded(kLon).AppendDouble(row.point->lon);
  }
  std::size_t column = kRoles - 1;
  for (const auto& [name, value] : row.properties) {
    if (std::holds_alternative<Null>(value.variant())) continue;
    column = FindProperty(name, column + 1);
    AppendScalar(Padded(column), value);
  }
}

std::size_t TableBuilder::FindProperty(std::string_view name, std::size_t likely) {
  if (likely < fields_.size() && fields_[likely].name == name) return likely;
  for (std::size_t column = kRoles; column < fields_.size(); ++column) {
    if (fields_[column].name == name) return column;
  }
  fields_.push_back({std::string(name)});
  name_bytes_ += name.size();
  return fields_.size() - 1;
}

Column& TableBuilder::Padded(std::size_t column) {
  Column& cells = fields_[column].column;
  if (cells.size() != rows_) cells.Resize(rows_);
  return cells;
}

List RowsOf(const wire::Table& table) {
  Batch batch{Shape::kRows};
  for (const wire::Column& column : table.columns()) {
    batch.fields.push_back({column.name(), protocol::FromWire(column)});
  }
  List rows;
  for (std::size_t row = 0; row < batch.size(); ++row) rows.push_back(ResultAt(batch, row));
  return rows;
}

}  // namespace pastdb::client::internal
