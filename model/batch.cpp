#include "model/batch.h"

#include <utility>

namespace pastdb {

Lineage Lineage::Take(Rows rows) const {
  Lineage taken;
  if (!bulks.empty()) AppendRows(taken.bulks, bulks, rows);
  if (!parents.empty()) AppendRows(taken.parents, parents, rows);
  return taken;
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
  return bytes;
}

const Column* Batch::Find(std::string_view name) const {
  for (const Field& field : fields) {
    if (field.name == name) return &field.column;
  }
  return nullptr;
}

Value Batch::Get(std::size_t row) const {
  if (shape == Shape::kValues || shape == Shape::kPlan) return values().Get(row);
  Map map;
  for (const Field& field : fields) {
    if (field.column.type(row) == Type::kAbsent || field.name.starts_with('~')) continue;
    map.emplace_back(field.name, field.column.Get(row));
  }
  return map;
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
