#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/buffer.h"
#include "base/error.h"
#include "model/value.h"

namespace pastdb {

// The memory used by `value`, including nested values.
std::size_t BytesOf(const Value& value);

template <typename Bytes>
struct PackedColumn;

// A column of values, of one type or mixed. Each cell is a type and a 64-bit word. The word is the
// value itself, or for text and collections a reference to it. Copies of a cell share a collection
// or a long text, so copying rows costs little however wide they are.
class Column {
 public:
  // Copies of a longer text are shared.
  static constexpr std::size_t kLongTextBytes = 1024;

  Column() = default;

  // `type` must be stored inline in its word: a boolean, number, time or vertex.
  Column(Type type, Buffer<std::uint64_t> words);

  static Column Of(Value value);
  static Column OfItems(const List& items);

  static constexpr bool IsInline(Type type) { return type != Type::kText && type < Type::kList; }

  std::size_t size() const { return types_.size(); }
  bool empty() const { return types_.empty(); }
  std::size_t MemoryBytes() const {
    return (size() * (sizeof(Type) + sizeof(std::uint64_t))) + TextBytes() + collection_bytes_;
  }

  // The length of all text cells. A shared text counts once for each cell.
  std::size_t TextBytes() const { return text_.size() + shared_text_bytes_; }

  // Like MemoryBytes, but counts a shared collection once for each cell that refers to it.
  std::size_t UnsharedBytes() const;

  // The deepest nesting of collections in any cell.
  std::size_t Depth() const;

  Type type(std::size_t row) const { return types_[row]; }
  std::uint64_t word(std::size_t row) const { return words_[row]; }
  std::span<const std::uint64_t> words() const { return words_; }
  std::string_view text(std::size_t row) const {
    if (words_[row] >= kSharedText) [[unlikely]] {
      return collections_[words_[row] - kSharedText]->value.As<std::string>();
    }
    return {text_.data() + (words_[row] >> kLengthBits), words_[row] & kLongestText};
  }
  Value Get(std::size_t row) const;

  // A list, map or Compound, without a copy.
  const Value& collection(std::size_t row) const { return collections_[words_[row]]->value; }

  // True if no cell refers to text or a collection, so cells of one type compare by their words.
  bool OnlyWords() const { return text_.empty() && collections_.empty(); }

  bool AllOf(Type type) const;
  bool AnyOf(Type type) const;

  void AppendWord(Type type, std::uint64_t word) {
    types_.push_back(type);
    words_.push_back(word);
  }
  void AppendSequence(std::uint64_t first, std::size_t count);  // Consecutive integers.
  void AppendDouble(double number) {
    AppendWord(Type::kDouble, std::bit_cast<std::uint64_t>(number));
  }
  void AppendText(std::string_view text) {
    if (text.size() > kLongTextBytes) [[unlikely]] {
      return AppendLongText(text);
    }
    AppendWord(Type::kText, text.empty() ? 0 : (text_.size() << kLengthBits) | text.size());
    text_.append(text);
  }
  void Append(const Value& value);
  void Append(Value&& value);
  void AppendCell(const Column& from, std::size_t row);
  void AppendRange(const Column& from, std::size_t begin, std::size_t end);
  void AppendRows(const Column& from, Rows rows);

  // Drops cells from the end, or adds absent ones.
  void Resize(std::size_t size);
  void Clear();
  void Reserve(std::size_t size) {
    types_.reserve(size);
    words_.reserve(size);
  }

  Column Take(Rows rows) const;

  // The column must hold no vertex and no Compound.
  PackedColumn<std::string> Pack() const;

  // Throws ErrorClass::kInput unless the parts are consistent and all text is UTF-8.
  static Column Unpack(const PackedColumn<std::string_view>& packed);

 private:
  static constexpr int kLengthBits = 24;
  static constexpr std::uint64_t kLongestText = (1U << kLengthBits) - 1;
  static constexpr std::uint64_t kSharedText = 1ULL << 63;  // Plus an index into collections_.

  // Also holds a long text, with `bytes` 0.
  struct Collection {
    Value value;
    std::size_t bytes = 0;
  };

  void AppendLongText(std::string_view text);
  void AppendSharedText(const std::shared_ptr<const Collection>& text);

  // Each returns the collection's word.
  std::uint64_t Keep(Value collection);
  std::uint64_t Share(const std::shared_ptr<const Collection>& collection);

  Buffer<Type> types_;
  Buffer<std::uint64_t> words_;
  std::string text_;
  std::vector<std::shared_ptr<const Collection>> collections_;
  std::size_t collection_bytes_ = 0;
  std::size_t shared_text_bytes_ = 0;
};

// A column as bytes, for the wire and the ingest log.
template <typename Bytes>
struct PackedColumn {
  Bytes types;  // A Type for each cell, or one for all.
  // Eight little-endian bytes per cell: the value, or a text's or collection's length.
  Bytes words;
  Bytes text;    // All texts, concatenated.
  Column items;  // The items of all lists and the values of all maps, concatenated.
  Column keys;   // The keys of all maps, concatenated.
};

struct Field {
  std::string name;
  Column column;
};

}  // namespace pastdb
