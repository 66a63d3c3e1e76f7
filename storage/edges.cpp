#include "storage/edges.h"

namespace pastdb::storage {

std::size_t Edges::MemoryBytes() const {
  std::size_t bytes = size() * (sizeof(ObjectId) + sizeof(Micros) + sizeof(LocationId));
  for (const Column& property : properties) bytes += property.MemoryBytes();
  return bytes;
}

void Edges::Clear() {
  Resize(0);
  for (Column& property : properties) property.Clear();
}

void Edges::AppendRange(const Edges& from, std::size_t begin, std::size_t end) {
  pastdb::AppendRange(objects, from.objects, begin, end);
  pastdb::AppendRange(times, from.times, begin, end);
  pastdb::AppendRange(locations, from.locations, begin, end);
  properties.resize(from.properties.size());
  for (std::size_t i = 0; i < properties.size(); ++i) {
    properties[i].AppendRange(from.properties[i], begin, end);
  }
}

void Edges::AppendRows(const Edges& from, Rows rows) {
  // Sorting sends the rows all over memory, so they are asked for ahead of need.
  constexpr std::size_t kAhead = 24;
  const std::size_t start = size();
  Resize(start + rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const RowIndex later = rows[std::min(i + kAhead, rows.size() - 1)];
    __builtin_prefetch(&from.objects[later]);
    __builtin_prefetch(&from.times[later]);
    __builtin_prefetch(&from.locations[later]);
    objects[start + i] = from.objects[rows[i]];
    times[start + i] = from.times[rows[i]];
    locations[start + i] = from.locations[rows[i]];
  }
  properties.resize(from.properties.size());
  for (std::size_t i = 0; i < properties.size(); ++i) {
    properties[i].AppendRows(from.properties[i], rows);
  }
}

void Edges::Rearrange(std::size_t begin, Rows rows) {
  Edges tail;
  tail.AppendRows(*this, rows);
  Resize(begin);
  for (Column& property : properties) property.Resize(begin);
  AppendRange(tail, 0, tail.size());
}

}  // namespace pastdb::storage
