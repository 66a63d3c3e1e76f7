#include "executor/reading/row_order.h"

#include <algorithm>

#include "executor/reading/vertex_names.h"

namespace pastdb::executor {

std::weak_ordering RowOrder::CompareCells(const Key& key, RowIndex a, RowIndex b) {
  const Column& cells = key.cells;
  if (key.types[a] != key.types[b]) {
    if (IsNumber(key.types[a]) && IsNumber(key.types[b]))
      return Compare(cells.Get(a), cells.Get(b));
    return RankOf(key.types[a]) <=> RankOf(key.types[b]);
  }
  const Type type = cells.type(a);
  if (type == Type::kText) return cells.text(a) <=> cells.text(b);
  if (type == Type::kInteger || type == Type::kTime)
    return static_cast<std::int64_t>(cells.word(a)) <=> static_cast<std::int64_t>(cells.word(b));
  return type >= Type::kList ? Compare(cells.collection(a), cells.collection(b))
                             : Compare(cells.Get(a), cells.Get(b));
}

void RowOrder::Append(std::vector<Column> keys) {
  for (std::size_t i = 0; i < keys.size(); ++i) {
    Column& cells = keys[i];
    for (std::size_t row = 0; row < cells.size(); ++row)
      keys_[i].types.push_back(IsVertex(cells.type(row)) ? Type::kVertex : cells.type(row));
    NameVertices(context_, VertexForm::kIds, cells);
    keys_[i].cells.AppendRange(cells, 0, cells.size());
  }
}

Buffer<RowIndex> RowOrder::Sorted() const {
  Buffer<RowIndex> rows = RowRange(0, keys_.front().cells.size());
  std::uint16_t comparisons = 0;
  std::ranges::stable_sort(rows, [&](RowIndex a, RowIndex b) {
    if (++comparisons == 0) context_.CheckAlive();
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const std::weak_ordering order = CompareCells(keys_[i], a, b);
      if (std::is_neq(order)) return std::is_lt(order) != (descending_[i] != 0);
    }
    return false;
  });
  return rows;
}

void RowOrder::Keep(Rows rows) {
  for (Key& key : keys_) {
    Buffer<Type> types;
    AppendRows(types, key.types, rows);
    key = {key.cells.Take(rows), std::move(types)};
  }
}

}  // namespace pastdb::executor
