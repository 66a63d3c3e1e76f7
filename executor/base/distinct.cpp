#include "executor/base/distinct.h"

#include <algorithm>
#include <bit>
#include <vector>

#include "model/elements.h"
#include "storage/base/bytes.h"

namespace pastdb::executor {
namespace {

void EncodeScalar(const Column& column, std::size_t row, std::string& out) {
  storage::PutByte(out, static_cast<unsigned>(column.type(row)));
  if (column.type(row) == Type::kText) return storage::PutSection(out, column.text(row));
  storage::PutVarint(out, column.word(row));
}

// Appends a canonical encoding: two values get equal bytes only if Gremlin treats them as equal.
void EncodeCanonical(const Value& value, std::string& out) {
  if (value.type() < Type::kList) return EncodeScalar(Column::Of(value), 0, out);
  storage::PutByte(out, static_cast<unsigned>(value.type()));
  if (const auto* map = value.If<Map>()) {
    std::vector<std::string> entries(map->size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
      EncodeCanonical((*map)[i].first, entries[i]);
      EncodeCanonical((*map)[i].second, entries[i]);
    }
    std::ranges::sort(entries);
    storage::PutVarint(out, entries.size());
    for (const std::string& entry : entries) out += entry;
    return;
  }
  std::span<const Value> parts =
      value.type() == Type::kList ? value.As<List>() : value.As<Compound>().parts;
  // Equality ignores an edge's properties, and an edge property's owner.
  if (value.type() == Type::kEdge ||
      (value.type() == Type::kProperty && !IsVertex(PartsOfProperty(value).owner.type()))) {
    parts = parts.first(parts.size() - 1);
  }
  storage::PutVarint(out, parts.size());
  for (const Value& part : parts) EncodeCanonical(part, out);
}

}  // namespace

void Distinct::GrowShortcuts(std::size_t cells) {
  constexpr std::size_t kMostShortcuts = 1 << 19;
  // Keeps zeroing the table cheaper than the hashing so far.
  constexpr std::size_t kForEachCell = 8;
  cells_seen_ += cells;
  if (IsVertex(usual_type_) && cells_seen_ >= kBatchRows)
    shortcuts_.resize(std::min(kMostShortcuts, std::bit_floor(kForEachCell * cells_seen_)));
}

Buffer<RowIndex> Distinct::NumbersOf(const Column& column, Rows rows) {
  GrowShortcuts(rows.size());
  Buffer<RowIndex> numbers(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const RowIndex row = rows[i];
    const std::uint64_t word = column.word(row);
    const bool is_usual = column.type(row) == usual_type_;
    if (is_usual && word < shortcuts_.size()) {
      RowIndex& shortcut = shortcuts_[word];
      if (shortcut == 0) shortcut = NumberOf(column, row) + 1;
      numbers[i] = shortcut - 1;
    } else if (is_usual && i > 0 && column.word(rows[i - 1]) == word &&
               column.type(rows[i - 1]) == usual_type_) {
      numbers[i] = numbers[i - 1];  // Edges are sorted, so equal keys are often adjacent.
    } else {
      numbers[i] = NumberOf(column, row);
    }
  }
  return numbers;
}

RowIndex Distinct::NumberOf(const Column& column, std::size_t row) {
  const Type type = column.type(row);
  if (Column::IsInline(type) && usual_.empty()) usual_type_ = type;
  if (type == usual_type_) return usual_.try_emplace(column.word(row), size()).first->second;
  if (Column::IsInline(type))
    return words_.try_emplace({column.word(row), type}, size()).first->second;
  encoding_.clear();
  type == Type::kText ? EncodeScalar(column, row, encoding_)
                      : EncodeCanonical(column.collection(row), encoding_);
  const auto [entry, added] = others_.try_emplace(encoding_, size());
  if (added) encoded_bytes_ += encoding_.size();
  return entry->second;
}

std::size_t Distinct::MemoryBytes() const {
  return (shortcuts_.size() * sizeof(RowIndex)) +
         (usual_.bucket_count() * sizeof(decltype(usual_)::value_type)) +
         (words_.bucket_count() * sizeof(decltype(words_)::value_type)) +
         (others_.bucket_count() * sizeof(decltype(others_)::value_type)) + encoded_bytes_;
}

}  // namespace pastdb::executor
