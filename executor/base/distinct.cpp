#include "executor/base/distinct.h"

#include <algorithm>
#include <bit>
#include <vector>

#include "model/elements.h"
#include "storage/base/bytes.h"

namespace pastdb::executor {
namespace {

void SpellScalar(const Column& column, std::size_t row, std::string& out) {
  storage::PutByte(out, static_cast<unsigned>(column.type(row)));
  if (column.type(row) == Type::kText) return storage::PutSection(out, column.text(row));
  storage::PutVarint(out, column.word(row));
}

// Bytes that are equal only for values that Gremlin takes for the same.
void Spell(const Value& value, std::string& out) {
  if (value.type() < Type::kList) return SpellScalar(Column::Of(value), 0, out);
  storage::PutByte(out, static_cast<unsigned>(value.type()));
  if (const auto* map = value.If<Map>()) {
    std::vector<std::string> entries(map->size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
      Spell((*map)[i].first, entries[i]);
      Spell((*map)[i].second, entries[i]);
    }
    std::ranges::sort(entries);
    storage::PutVarint(out, entries.size());
    for (const std::string& entry : entries) out += entry;
    return;
  }
  std::span<const Value> parts =
      value.type() == Type::kList ? value.As<List>() : value.As<Compound>().parts;
  // An edge goes without its properties, and one of those without its edge.
  if (value.type() == Type::kEdge ||
      (value.type() == Type::kProperty && !IsVertex(PartsOfProperty(value).owner.type()))) {
    parts = parts.first(parts.size() - 1);
  }
  storage::PutVarint(out, parts.size());
  for (const Value& part : parts) Spell(part, out);
}

}  // namespace

void Distinct::GrowShortcuts(std::size_t cells) {
  constexpr std::size_t kMostShortcuts = 1 << 19;
  constexpr std::size_t kForEachCell = 8;  // So that clearing them costs less than hashing did.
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
      numbers[i] = numbers[i - 1];  // Edges come by vertex and time, so their keys come in runs.
    } else {
      numbers[i] = NumberOf(column, row);
    }
  }
  return numbers;
}

RowIndex Distinct::NumberOf(const Column& column, std::size_t row) {
  const Type type = column.type(row);
  if (Column::IsOwnWord(type) && usual_.empty()) usual_type_ = type;
  if (type == usual_type_) return usual_.try_emplace(column.word(row), size()).first->second;
  if (Column::IsOwnWord(type))
    return words_.try_emplace({column.word(row), type}, size()).first->second;
  spelling_.clear();
  type == Type::kText ? SpellScalar(column, row, spelling_)
                      : Spell(column.collection(row), spelling_);
  const auto [entry, added] = others_.try_emplace(spelling_, size());
  if (added) spelled_bytes_ += spelling_.size();
  return entry->second;
}

std::size_t Distinct::MemoryBytes() const {
  return (shortcuts_.size() * sizeof(RowIndex)) +
         (usual_.bucket_count() * sizeof(decltype(usual_)::value_type)) +
         (words_.bucket_count() * sizeof(decltype(words_)::value_type)) +
         (others_.bucket_count() * sizeof(decltype(others_)::value_type)) + spelled_bytes_;
}

}  // namespace pastdb::executor
