#include "model/column.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

#include "base/interrupts.h"

namespace pastdb {

namespace {

// A batch may copy or build a large value for each row, so that is a cancellation point.
void NoteWorkOn(std::size_t bytes) {
  constexpr std::size_t kLargeBytes = 4096;
  if (bytes > kLargeBytes) CheckInterrupts();
}

std::size_t DepthOf(const Value& value) {
  std::size_t inside = 0;
  ForEachInside(value, [&](const Value& each) { inside = std::max(inside, DepthOf(each)); });
  return value.type() < Type::kList ? 0 : inside + 1;
}

}  // namespace

std::size_t BytesOf(const Value& value) {
  std::size_t bytes = sizeof value;
  if (const auto* text = value.If<std::string>()) bytes += text->size();
  ForEachInside(value, [&](const Value& each) { bytes += BytesOf(each); });
  return bytes;
}

Column::Column(Type type, Buffer<std::uint64_t> words)
    : types_(words.size(), type), words_(std::move(words)) {}

Column Column::Of(Value value) {
  Column column;
  column.Append(std::move(value));
  return column;
}

Column Column::OfItems(const List& items) {
  Column column;
  for (const Value& item : items) column.Append(item);
  return column;
}

Value Column::Get(std::size_t row) const {
  const std::uint64_t word = words_[row];
  switch (types_[row]) {
    case Type::kAbsent:
      return {};
    case Type::kNull:
      return Null{};
    case Type::kBoolean:
      return word != 0;
    case Type::kInteger:
      return static_cast<std::int64_t>(word);
    case Type::kDouble:
      return std::bit_cast<double>(word);
    case Type::kTime:
      return Instant{static_cast<Micros>(word)};
    case Type::kText:
      NoteWorkOn(text(row).size());
      return std::string(text(row));
    case Type::kObject:
      return ObjectRef{word};
    case Type::kLocation:
      return LocationRef{word};
    default:
      NoteWorkOn(collections_[word]->bytes);
      return collection(row);
  }
}

bool Column::AllOf(Type type) const {
  return empty() ||
         (types_.front() == type && std::memcmp(types_.data(), types_.data() + 1, size() - 1) == 0);
}

bool Column::AnyOf(Type type) const {
  return !empty() && std::memchr(types_.data(), static_cast<int>(type), size()) != nullptr;
}

void Column::Append(const Value& value) {
  const Type type = value.type();
  switch (type) {
    case Type::kAbsent:
    case Type::kNull:
      AppendWord(type, 0);
      break;
    case Type::kBoolean:
      AppendWord(type, value.As<bool>() ? 1 : 0);
      break;
    case Type::kInteger:
      AppendWord(type, static_cast<std::uint64_t>(value.As<std::int64_t>()));
      break;
    case Type::kDouble:
      AppendDouble(value.As<double>());
      break;
    case Type::kTime:
      AppendWord(type, static_cast<std::uint64_t>(value.As<Instant>().micros));
      break;
    case Type::kText:
      AppendText(value.As<std::string>());
      break;
    case Type::kObject:
      AppendWord(type, value.As<ObjectRef>().id);
      break;
    case Type::kLocation:
      AppendWord(type, value.As<LocationRef>().id);
      break;
    default:
      AppendWord(type, Keep(value));
  }
}

void Column::Append(Value&& value) {
  const Type type = value.type();
  if (type < Type::kList) return Append(std::as_const(value));
  AppendWord(type, Keep(std::move(value)));
}

void Column::AppendSequence(std::uint64_t first, std::size_t count) {
  const std::size_t start = size();
  types_.resize(start + count, Type::kInteger);
  words_.resize(start + count);
  std::iota(words_.data() + start, words_.data() + start + count, first);
}

void Column::AppendLongText(std::string_view text) {
  Check(text.size() <= kLongestText, "text under 16 MiB");
  AppendSharedText(std::make_shared<const Collection>(Collection{std::string(text)}));
}

void Column::AppendSharedText(const std::shared_ptr<const Collection>& text) {
  shared_text_bytes_ += text->value.As<std::string>().size();
  AppendWord(Type::kText, kSharedText + Share(text));
}

std::uint64_t Column::Keep(Value collection) {
  const std::size_t bytes = BytesOf(collection);
  NoteWorkOn(bytes);
  return Share(std::make_shared<const Collection>(Collection{std::move(collection), bytes}));
}

std::uint64_t Column::Share(const std::shared_ptr<const Collection>& collection) {
  if (collections_.empty() || collections_.back() != collection) {
    collection_bytes_ += collection->bytes;
    collections_.push_back(collection);
  }
  return collections_.size() - 1;
}

std::size_t Column::UnsharedBytes() const {
  std::size_t bytes = MemoryBytes() - collection_bytes_;
  for (std::size_t row = 0; !collections_.empty() && row < size(); ++row) {
    if (types_[row] >= Type::kList) bytes += collections_[words_[row]]->bytes;
  }
  return bytes;
}

std::size_t Column::Depth() const {
  std::size_t depth = 0;
  for (const auto& collection : collections_) {
    NoteWorkOn(collection->bytes);
    depth = std::max(depth, DepthOf(collection->value));
  }
  return depth;
}

void Column::AppendCell(const Column& from, std::size_t row) {
  if (IsInline(from.type(row))) {
    AppendWord(from.type(row), from.word(row));
  } else if (from.type(row) != Type::kText) {
    AppendWord(from.type(row), Share(from.collections_[from.word(row)]));
  } else if (from.word(row) < kSharedText) {
    AppendText(from.text(row));
  } else {
    AppendSharedText(from.collections_[from.word(row) - kSharedText]);
  }
}

void Column::AppendRange(const Column& from, std::size_t begin, std::size_t end) {
  if (from.OnlyWords()) {
    pastdb::AppendRange(types_, from.types_, begin, end);
    pastdb::AppendRange(words_, from.words_, begin, end);
    return;
  }
  for (std::size_t row = begin; row < end; ++row) AppendCell(from, row);
}

void Column::AppendRows(const Column& from, Rows rows) {
  if (from.OnlyWords()) {
    pastdb::AppendRows(types_, from.types_, rows);
    pastdb::AppendRows(words_, from.words_, rows);
    return;
  }
  for (const RowIndex row : rows) AppendCell(from, row);
}

void Column::Resize(std::size_t size) {
  types_.resize(size, Type::kAbsent);
  words_.resize(size, 0);
}

void Column::Clear() {
  Resize(0);
  text_.clear();
  collections_.clear();
  collection_bytes_ = 0;
  shared_text_bytes_ = 0;
}

Column Column::Take(Rows rows) const {
  Column taken;
  taken.AppendRows(*this, rows);
  return taken;
}

}  // namespace pastdb
