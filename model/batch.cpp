#include "model/batch.h"

#include <algorithm>
#include <utility>

#include "model/elements.h"

namespace pastdb {
namespace {

const Column* FindField(const std::vector<Field>& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return found == fields.end() ? nullptr : &found->column;
}

Column& FieldCalled(std::vector<Field>& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return (found == fields.end() ? fields.emplace_back(Field{std::string(name)}) : *found).column;
}

Value EdgeAt(const Batch& edges, std::size_t row) {
  constexpr std::size_t kFirstProperty = 3;
  std::int64_t rank = 0;
  Map properties;
  for (const auto& [name, column] : std::span(edges.fields).subspan(kFirstProperty)) {
    if (name == kRankField) {
      rank = static_cast<std::int64_t>(column.word(row));
    } else if (column.type(row) != Type::kAbsent) {
      properties.emplace_back(name, column.Get(row));
    }
  }
  const auto core = [&](std::size_t field) { return edges.fields[field].column.Get(row); };
  return MakeEdge(core(0), core(1).As<Instant>(), core(2), rank, std::move(properties));
}

}  // namespace

const Column* Lineage::Find(std::string_view name) const { return FindField(labels, name); }

void Lineage::Set(std::string_view name, Column column) {
  FieldCalled(labels, name) = std::move(column);
}

void Lineage::Erase(std::string_view name) {
  std::erase_if(labels, [&](const Field& label) { return label.name == name; });
}

Lineage Lineage::Take(Rows rows) const {
  Lineage taken;
  if (!bulks.empty()) AppendRows(taken.bulks, bulks, rows);
  if (!parents.empty()) AppendRows(taken.parents, parents, rows);
  for (const Field& label : labels) taken.labels.push_back({label.name, label.column.Take(rows)});
  return taken;
}

std::int64_t CountOfBulk(std::uint64_t bulk) {
  if (!std::in_range<std::int64_t>(bulk)) [[unlikely]] {
    FailInput("there are too many traversers to count in 64 bits; take fewer steps, or dedup()");
  }
  return static_cast<std::int64_t>(bulk);
}

Batch Batch::OfValues(Column values, Lineage lineage) {
  Batch batch{Shape::kValues, {}, std::move(lineage)};
  batch.fields.push_back({"", std::move(values)});
  return batch;
}

std::size_t Batch::MemoryBytes() const {
  std::size_t bytes =
      (lineage.bulks.size() * sizeof(std::uint64_t)) + (lineage.parents.size() * sizeof(RowIndex));
  for (const Field& field : fields) bytes += sizeof(Field) + field.column.MemoryBytes();
  for (const Field& label : lineage.labels) bytes += sizeof(Field) + label.column.MemoryBytes();
  return bytes;
}

std::size_t Batch::PayloadBytes() const {
  std::size_t bytes = 0;
  for (const auto& [name, column] : fields) {
    if (!column.OnlyWords())
      bytes += column.UnsharedBytes() - (column.size() * (sizeof(Type) + sizeof(std::uint64_t)));
  }
  return bytes;
}

const Column* Batch::Find(std::string_view name) const { return FindField(fields, name); }

Value Batch::Get(std::size_t row) const {
  if (shape == Shape::kValues || shape == Shape::kPlan) return values().Get(row);
  Map map;
  for (const Field& field : fields) {
    if (field.column.type(row) == Type::kAbsent || field.name.starts_with('~')) continue;
    map.emplace_back(field.name, field.column.Get(row));
  }
  return map;
}

Column Batch::AsColumn() const {
  if (shape == Shape::kValues) return values();
  Column column;
  for (std::size_t row = 0; row < size(); ++row)
    column.Append(shape == Shape::kEdges ? EdgeAt(*this, row) : Get(row));
  return column;
}

void Batch::BecomeValues() {
  if (shape != Shape::kValues) *this = OfValues(AsColumn(), std::move(lineage));
}

Batch Batch::Take(Rows rows) const {
  Batch taken{shape, {}, lineage.Take(rows)};
  taken.fields.reserve(fields.size());
  for (const Field& field : fields) taken.fields.push_back({field.name, field.column.Take(rows)});
  return taken;
}

void Batch::Append(const Batch& more) {
  if (empty()) {
    *this = more;
    return;
  }
  if (more.empty()) return;
  if (shape != more.shape ||
      !std::ranges::equal(fields, more.fields, {}, &Field::name, &Field::name)) {
    BecomeValues();
    if (more.shape != Shape::kValues) return Append(OfValues(more.AsColumn(), more.lineage));
  }
  for (const auto& [name, column] : more.lineage.labels) {
    Column& label = FieldCalled(lineage.labels, name);
    label.Resize(size());
    label.AppendRange(column, 0, more.size());
  }
  for (Field& label : lineage.labels) label.column.Resize(size() + more.size());
  if (!lineage.bulks.empty() || !more.lineage.bulks.empty()) {
    lineage.bulks.resize(size(), 1);
    for (std::size_t row = 0; row < more.size(); ++row) {
      lineage.bulks.push_back(more.lineage.bulk(row));
    }
  }
  AppendRange(lineage.parents, more.lineage.parents, 0, more.lineage.parents.size());
  for (std::size_t i = 0; i < more.fields.size(); ++i) {
    fields[i].column.AppendRange(more.fields[i].column, 0, more.size());
  }
}

}  // namespace pastdb
