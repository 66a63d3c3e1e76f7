#include "executor/spill/row_order.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "executor/reading/vertex_names.h"
#include "storage/base/stable_order.h"

namespace pastdb::executor {
namespace {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

// Ids sort after all text, and locations before objects before edges. No UTF-8 has these bytes.
char IdPrefix(Type type) {
  if (type == Type::kLocation) return '\xFD';
  return type == Type::kObject ? '\xFE' : '\xFF';
}

std::uint64_t WordOfDouble(double number) {
  if (std::isnan(number)) return ~std::uint64_t{0};
  const auto bits = std::bit_cast<std::uint64_t>(number == 0 ? 0.0 : number);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

std::uint64_t WordOfText(std::string_view text) {
  std::uint64_t word = 0;
  std::memcpy(&word, text.data(), std::min(text.size(), sizeof word));
  return __builtin_bswap64(word);
}

std::weak_ordering CompareCells(const Column& a, RowIndex row_a, const Column& b, RowIndex row_b) {
  const Type type = a.type(row_a);
  if (type != b.type(row_b)) {
    if (IsNumber(type) && IsNumber(b.type(row_b))) return Compare(a.Get(row_a), b.Get(row_b));
    return RankOf(type) <=> RankOf(b.type(row_b));
  }
  if (type == Type::kText) return a.text(row_a) <=> b.text(row_b);
  if (type == Type::kInteger || type == Type::kTime)
    return (a.word(row_a) ^ kSignBit) <=> (b.word(row_b) ^ kSignBit);
  return type >= Type::kList ? Compare(a.collection(row_a), b.collection(row_b))
                             : Compare(a.Get(row_a), b.Get(row_b));
}

}  // namespace

void MakeSortKey(Context& context, Column& cells) {
  if (!cells.AnyOf(Type::kObject) && !cells.AnyOf(Type::kLocation) && !cells.AnyOf(Type::kEdge))
    return NameVertices(context, VertexForm::kIds, cells);
  Column named = cells;
  NameVertices(context, VertexForm::kIds, named);
  Column key;
  key.Reserve(cells.size());
  std::string text;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const Type type = cells.type(row);
    if (!IsVertex(type) && type != Type::kEdge) {
      key.AppendCell(named, row);
      continue;
    }
    const std::string_view id = named.text(row);
    text.assign(1, IdPrefix(type)).append(id.substr(id.find(':') + 1));
    key.AppendText(text);
  }
  cells = std::move(key);
}

void RowOrder::Observe(Keys keys) {
  const Column& first = keys.front();
  if (!type_) type_ = first.type(0);
  if (!first.AllOf(*type_)) type_ = Type::kAbsent;
}

std::size_t RowOrder::FirstUndecided() const {
  return type_ >= Type::kBoolean && type_ <= Type::kTime ? 1 : 0;
}

Buffer<std::uint64_t> RowOrder::WordsOf(Keys keys) const {
  const Column& first = keys.front();
  const std::uint64_t flip = descending_.front() != 0 ? ~std::uint64_t{0} : 0;
  Buffer<std::uint64_t> words(first.size());
  const auto fill = [&](auto word_of) {
    for (std::size_t row = 0; row < words.size(); ++row) words[row] = word_of(row) ^ flip;
  };
  if (type_ == Type::kText) {
    fill([&](std::size_t row) { return WordOfText(first.text(row)); });
  } else if (type_ == Type::kDouble) {
    fill([&](std::size_t row) { return WordOfDouble(std::bit_cast<double>(first.word(row))); });
  } else if (FirstUndecided() > 0) {
    fill([&](std::size_t row) { return first.word(row) ^ kSignBit; });
  } else {
    std::ranges::fill(words, 0);
  }
  return words;
}

std::weak_ordering RowOrder::CompareTied(Keys a, RowIndex row_a, Keys b, RowIndex row_b) const {
  for (std::size_t i = FirstUndecided(); i < descending_.size(); ++i) {
    const std::weak_ordering order = CompareCells(a[i], row_a, b[i], row_b);
    if (std::is_neq(order)) return descending_[i] != 0 ? 0 <=> order : order;
  }
  return std::weak_ordering::equivalent;
}

Buffer<RowIndex> RowOrder::Sorted(Keys keys, const Context& context) const {
  const Buffer<std::uint64_t> words = WordsOf(keys);
  Buffer<RowIndex> rows = storage::StableOrder(words);
  if (words_decide()) return rows;
  std::uint16_t steps = 0;
  const auto before = [&](RowIndex a, RowIndex b) {
    if (++steps % 1024 == 0) context.CheckAlive();
    return std::is_lt(CompareTied(keys, a, keys, b));
  };
  for (auto tie = rows.begin(); tie != rows.end();) {
    if (++steps == 0) context.CheckAlive();
    const auto end =
        std::find_if(tie + 1, rows.end(), [&](RowIndex row) { return words[row] != words[*tie]; });
    if (end - tie > 1) std::stable_sort(tie, end, before);
    tie = end;
  }
  return rows;
}

}  // namespace pastdb::executor
