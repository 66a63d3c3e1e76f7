#include "executor/spill/keyed_rows.h"

#include <algorithm>

namespace pastdb::executor {

KeyedRows KeyedRows::Of(Batch rows, Column key) {
  KeyedRows keyed{std::move(rows)};
  keyed.keys.push_back(std::move(key));
  return keyed;
}

std::size_t KeyedRows::MemoryBytes() const {
  std::size_t bytes = rows.MemoryBytes();
  for (const Column& key : keys) bytes += key.MemoryBytes();
  return bytes;
}

KeyedRows KeyedRows::Take(Rows taken) const {
  KeyedRows some{rows.Take(taken)};
  for (const Column& key : keys) some.keys.push_back(key.Take(taken));
  return some;
}

void KeyedRows::Append(KeyedRows more) {
  if (empty()) {
    *this = std::move(more);
    return;
  }
  rows.Append(more.rows);
  for (std::size_t i = 0; i < more.keys.size(); ++i)
    keys[i].AppendRange(more.keys[i], 0, more.size());
}

std::size_t KeyedRows::CountThatFit(Rows wanted, std::size_t bytes) const {
  std::size_t row_bytes = 0;
  std::vector<const Column*> varying;
  const auto measure = [&](const Column& column) {
    row_bytes += sizeof(Type) + sizeof(std::uint64_t);
    if (!column.OnlyWords()) varying.push_back(&column);
  };
  for (const Field& field : rows.fields) measure(field.column);
  for (const Field& label : rows.lineage.labels) measure(label.column);
  for (const Column& key : keys) measure(key);
  const std::size_t most = std::min({wanted.size(), kBatchRows, 1 + (bytes / row_bytes)});
  if (varying.empty()) return most;

  // A collection that consecutive rows share counts once. A row that exceeds `bytes` by itself
  // raises the allowance, so that a large shared label is not repeated in a part for each row.
  std::size_t total = 0;
  for (std::size_t i = 0; i < most; ++i) {
    total += row_bytes;
    for (const Column* column : varying) {
      const RowIndex row = wanted[i];
      if (column->type(row) == Type::kText) {
        total += column->text(row).size();
      } else if (column->type(row) >= Type::kList &&
                 (i == 0 || column->type(wanted[i - 1]) < Type::kList ||
                  &column->collection(wanted[i - 1]) != &column->collection(row))) {
        total += BytesOf(column->collection(row));
      }
    }
    if (i == 0) bytes = std::max(bytes, total + (total / 2));
    if (total > bytes) return i;
  }
  return most;
}

}  // namespace pastdb::executor
