#include "executor/base/distinct.h"

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "base/interrupts.h"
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
  constexpr std::size_t kManyItems = 128;
  storage::PutByte(out, static_cast<unsigned>(value.type()));
  if (value.type() == Type::kMap || value.type() == Type::kSet) {
    std::vector<std::string> entries;
    bool is_map_value = false;
    ForEachInside(value, [&](const Value& inside) {
      EncodeCanonical(inside, is_map_value ? entries.back() : entries.emplace_back());
      is_map_value = !is_map_value && value.type() == Type::kMap;
    });
    if (entries.size() > kManyItems) CheckInterrupts();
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
  if (parts.size() > kManyItems) CheckInterrupts();
  storage::PutVarint(out, parts.size());
  for (const Value& part : parts) EncodeCanonical(part, out);
}

}  // namespace

std::string CanonicalBytes(const Value& value) {
  std::string bytes;
  EncodeCanonical(value, bytes);
  return bytes;
}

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
  std::array<RowIndex, 128> recent{};  // The index of a text plus 1, or 0.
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
    } else if (column.type(row) == Type::kText && rows.size() > recent.size()) {
      // A column of text mostly has few distinct cells, which are compared faster than hashed.
      const std::string_view text = column.text(row);
      const std::size_t hint =
          text.empty() ? 0 : text.size() + (7 * text.front()) + (31 * text.back());
      RowIndex& earlier = recent[hint % recent.size()];
      const bool repeats = earlier > 0 && column.text(rows[earlier - 1]) == text;
      numbers[i] = repeats ? numbers[earlier - 1] : NumberOf(column, row);
      earlier = i + 1;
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
  const auto [number, hash] = FindOther(Encoded(column, row));
  if (number != kUnknown) return number;
  other_of_hash_.emplace(hash, others_.size());
  encoded_bytes_ += encoding_.size();
  return others_.emplace_back(encoding_, size()).second;
}

std::pair<RowIndex, std::uint64_t> Distinct::FindOther(const std::string& encoding) const {
  for (std::uint64_t hash = TextHash()(encoding);; ++hash) {
    const auto found = other_of_hash_.find(hash);
    if (found == other_of_hash_.end()) return {kUnknown, hash};
    if (const auto& [other, number] = others_[found->second]; other == encoding)
      return {number, hash};
  }
}

const std::string& Distinct::Encoded(const Column& column, std::size_t row) {
  encoding_.clear();
  column.type(row) == Type::kText ? EncodeScalar(column, row, encoding_)
                                  : EncodeCanonical(column.collection(row), encoding_);
  return encoding_;
}

Buffer<RowIndex> Distinct::Find(const Column& column) {
  const auto number_in = [](const auto& table, const auto& key) {
    const auto found = table.find(key);
    return found == table.end() ? kUnknown : found->second;
  };
  Buffer<RowIndex> numbers(column.size());
  for (std::size_t row = 0; row < column.size(); ++row) {
    const Type type = column.type(row);
    if (type == usual_type_) {
      numbers[row] = number_in(usual_, column.word(row));
    } else if (Column::IsInline(type)) {
      numbers[row] = number_in(words_, std::pair(column.word(row), type));
    } else {
      numbers[row] = FindOther(Encoded(column, row)).first;
    }
  }
  return numbers;
}

Buffer<RowIndex> Distinct::UnknownRows(const Column& column) {
  const Buffer<RowIndex> numbers = Find(column);
  Buffer<RowIndex> rows = RowRange(0, column.size());
  std::erase_if(rows, [&](RowIndex row) { return numbers[row] != kUnknown; });
  return rows;
}

Column Distinct::Flattened(const Column& column, Rows rows) {
  if (column.OnlyWords()) return column.Take(rows);
  constexpr std::size_t kLongestEncoding = 1 << 20;  // A text cell cannot hold every collection.
  Column flat;
  std::string encoding;
  for (const RowIndex row : rows) {
    encoding.clear();
    if (column.type(row) >= Type::kList) {
      encoding = "\xFF";  // No UTF-8 has this byte, so no text equals an encoding.
      EncodeCanonical(column.collection(row), encoding);
    }
    encoding.empty() || encoding.size() > kLongestEncoding ? flat.AppendCell(column, row)
                                                           : flat.AppendText(encoding);
  }
  return flat;
}

std::size_t Distinct::MemoryBytes() const {
  return (shortcuts_.size() * sizeof(RowIndex)) +
         (usual_.bucket_count() * sizeof(decltype(usual_)::value_type)) +
         (words_.bucket_count() * sizeof(decltype(words_)::value_type)) +
         (other_of_hash_.bucket_count() * sizeof(decltype(other_of_hash_)::value_type)) +
         (others_.size() * sizeof(decltype(others_)::value_type)) + encoded_bytes_;
}

}  // namespace pastdb::executor
