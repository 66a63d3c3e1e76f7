#include "executor/operators/groups.h"

#include <utility>

namespace pastdb::executor {

Buffer<RowIndex> GroupKeys::NumbersOf(const Column& cells, bool admits_keys) {
  if (!admits_keys) return distinct_.Find(cells);
  Buffer<RowIndex> numbers = distinct_.NumbersOf(cells, RowRange(0, cells.size()));
  for (std::size_t row = 0; keys_.size() < distinct_.size(); ++row) {
    if (numbers[row] == keys_.size()) keys_.AppendCell(cells, row);
  }
  return numbers;
}

Column GroupKeys::Take() {
  distinct_ = {};
  return std::exchange(keys_, {});
}

void GroupMap::RequireRoomFor(std::size_t entries) const {
  // The map is copied twice on its way to the client.
  constexpr std::size_t kLeastBytesOfAnEntry = 3 * sizeof(Map::value_type);
  const Context& context = self_.context();
  if (!in_pieces_ && (entries_ + entries) * kLeastBytesOfAnEntry > context.memory_bytes())
    context.FailOutOfMemory();
}

void GroupMap::Add(Column keys, Column values) {
  RequireRoomFor(keys.size());
  entries_ += keys.size();
  Batch entries{Shape::kRows};
  entries.fields.push_back({"key", keys});
  entries.fields.push_back({"value", std::move(values)});
  sort_.Add(KeyedRows::Of(std::move(entries), std::move(keys)));
}

void GroupMap::Emit() {
  Map map;
  std::size_t bytes = 0;
  Reservation reservation(self_.context());
  const auto emit = [&] {
    reservation.ShrinkTo(bytes = 0);
    self_.EmitBuilt(Batch::OfValues(Column::Of(std::exchange(map, {}))));
    return self_.WantsMore();
  };
  sort_.Drain([&](const Batch& entries) {
    for (std::size_t row = 0; row < entries.size(); ++row) {
      const auto& [key, value] =
          map.emplace_back(entries.fields[0].column.Get(row), entries.fields[1].column.Get(row));
      bytes += BytesOf(key) + BytesOf(value);
      if (in_pieces_ && 4 * bytes > self_.context().batch_bytes() && !emit()) return false;
    }
    reservation.GrowTo(bytes);
    return true;
  });
  if (!in_pieces_ || !map.empty()) emit();
}

}  // namespace pastdb::executor
