#include "storage/base/edges.h"

namespace pastdb::storage {

std::size_t Edges::MemoryBytes() const {
  std::size_t bytes = size() * (sizeof(ObjectId) + sizeof(Micros) + sizeof(LocationId));
  for (const Column& property : properties) bytes += property.MemoryBytes();
  return bytes;
}

std::size_t Edges::TextBytes() const {
  std::size_t bytes = 0;
  for (const Column& property : properties) bytes += property.TextBytes();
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
  pastdb::AppendRows(objects, from.objects, rows);
  pastdb::AppendRows(times, from.times, rows);
  pastdb::AppendRows(locations, from.locations, rows);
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
