#include "executor/distinct.h"

#include "storage/bytes.h"

namespace pastdb::executor {

std::size_t Distinct::NumberOf(const Batch& batch, std::size_t row) {
  if (batch.shape == Shape::kValues && Column::IsOwnWord(batch.values().type(row))) {
    return words_.try_emplace({batch.values().word(row), batch.values().type(row)}, size())
        .first->second;
  }
  spelling_.clear();
  for (const Field& field : batch.fields) Spell(field.column, row);
  const auto [entry, added] = others_.try_emplace(spelling_, size());
  if (added) spelled_bytes_ += spelling_.size();
  return entry->second;
}

// Bytes that are equal only for equal values.
void Distinct::Spell(const Column& column, std::size_t row) {
  const Type type = column.type(row);
  storage::PutByte(spelling_, static_cast<unsigned>(type));
  if (Column::IsOwnWord(type)) {
    storage::PutVarint(spelling_, column.word(row));
  } else if (type == Type::kText) {
    storage::PutSection(spelling_, column.text(row));
  } else {
    const Value collection = column.Get(row);
    Column items;
    if (const auto* list = collection.If<List>()) {
      for (const Value& item : *list) items.Append(item);
    } else {
      for (const auto& [key, item] : collection.As<Map>()) {
        items.Append(key);
        items.Append(item);
      }
    }
    storage::PutVarint(spelling_, items.size());
    for (std::size_t i = 0; i < items.size(); ++i) Spell(items, i);
  }
}

std::size_t Distinct::MemoryBytes() const {
  return (words_.bucket_count() * sizeof(decltype(words_)::value_type)) +
         (others_.bucket_count() * sizeof(decltype(others_)::value_type)) + spelled_bytes_;
}

}  // namespace pastdb::executor
