#include "executor/row_order.h"

#include <algorithm>

#include "executor/vertex_names.h"

namespace pastdb::executor {
namespace {

std::weak_ordering CompareCells(const Column& column, RowIndex a, RowIndex b) {
  const Type type = column.type(a);
  if (type == column.type(b)) {
    if (type == Type::kText) return column.text(a) <=> column.text(b);
    if (type == Type::kInteger || type == Type::kTime) {
      return static_cast<std::int64_t>(column.word(a)) <=>
             static_cast<std::int64_t>(column.word(b));
    }
  }
  return Compare(column.Get(a), column.Get(b));
}

}  // namespace

void RowOrder::Append(std::vector<Batch> keys) {
  for (std::size_t i = 0; i < keys.size(); ++i) {
    for (Field& field : keys[i].fields) NameVertices(context_, Naming::kId, field.column);
    keys_[i].Append(keys[i]);
  }
}

Buffer<RowIndex> RowOrder::Sorted() const {
  Buffer<RowIndex> rows = RowRange(0, keys_.front().size());
  std::uint16_t comparisons = 0;
  std::ranges::stable_sort(rows, [&](RowIndex a, RowIndex b) {
    if (++comparisons == 0) context_.CheckAlive();
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      for (const Field& field : keys_[i].fields) {
        const std::weak_ordering order = CompareCells(field.column, a, b);
        if (std::is_neq(order)) return std::is_lt(order) != descending_[i];
      }
    }
    return false;
  });
  return rows;
}

void RowOrder::Keep(Rows rows) {
  for (Batch& key : keys_) key = key.Take(rows);
}

}  // namespace pastdb::executor
