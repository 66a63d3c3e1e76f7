#include <algorithm>
#include <cstring>

#include "base/text.h"
#include "model/column.h"

namespace pastdb {
namespace {

static_assert(std::endian::native == std::endian::little);

void Require(bool holds, std::string_view problem) {
  if (!holds) [[unlikely]] {
    FailInput("a column is malformed: {}; see docs/protocol.md", problem);
  }
}

// Returns the number of items or entries.
std::size_t PackCollection(const Value& collection, PackedColumn<std::string>& packed) {
  if (const auto* list = collection.If<List>()) {
    for (const Value& item : *list) packed.items.Append(item);
    return list->size();
  }
  for (const auto& [key, item] : collection.As<Map>()) {
    packed.keys.Append(key);
    packed.items.Append(item);
  }
  return collection.As<Map>().size();
}

// Takes lists and maps off the front of the packed items and keys.
class CollectionReader {
 public:
  CollectionReader(const Column& items, const Column& keys) : items_(items), keys_(keys) {}

  bool is_done() const { return item_ == items_.size() && key_ == keys_.size(); }

  Value Next(Type type, std::uint64_t length) {
    Require(type == Type::kList || type == Type::kMap, "a type is unknown");
    Require(length <= items_.size() - item_, "a list or map lacks items");
    if (type == Type::kList) {
      List list(length);
      for (Value& item : list) item = items_.Get(item_++);
      return list;
    }
    Require(length <= keys_.size() - key_, "a map lacks keys");
    Map map(length);
    for (auto& entry : map) entry = {keys_.Get(key_++), items_.Get(item_++)};
    return map;
  }

 private:
  const Column& items_;
  const Column& keys_;
  std::size_t item_ = 0;
  std::size_t key_ = 0;
};

}  // namespace

PackedColumn<std::string> Column::Pack() const {
  PackedColumn<std::string> packed;
  if (empty()) return packed;
  packed.types.assign(reinterpret_cast<const char*>(types_.data()), AllOf(types_[0]) ? 1 : size());
  packed.words.assign(reinterpret_cast<const char*>(words_.data()), size() * sizeof words_[0]);
  if (OnlyWords()) return packed;
  packed.text.reserve(TextBytes());
  for (std::size_t row = 0; row < size(); ++row) {
    if (IsInline(types_[row])) continue;
    std::uint64_t length = 0;
    if (types_[row] == Type::kText) {
      length = text(row).size();
      packed.text.append(text(row));
    } else {
      length = PackCollection(collection(row), packed);
    }
    std::memcpy(packed.words.data() + (row * sizeof length), &length, sizeof length);
  }
  return packed;
}

Column Column::Unpack(const PackedColumn<std::string_view>& packed) {
  const std::size_t size = packed.words.size() / sizeof(std::uint64_t);
  Require(packed.words.size() % sizeof(std::uint64_t) == 0, "a word is cut short");
  Require(packed.types.size() == size || packed.types.size() == 1,
          "it needs one type, or one for each cell");
  if (!IsUtf8(packed.text)) FailInput("a cell's text is not UTF-8; encode it as UTF-8");
  Column column;
  column.types_.resize(size);
  column.words_.resize(size);
  column.text_ = packed.text;
  std::ranges::copy(packed.words, reinterpret_cast<char*>(column.words_.data()));
  std::size_t offset = 0;
  CollectionReader collections(packed.items, packed.keys);
  for (std::size_t row = 0; row < size; ++row) {
    const Type type = column.types_[row] =
        static_cast<Type>(packed.types[packed.types.size() == 1 ? 0 : row]);
    std::uint64_t& word = column.words_[row];
    if (type == Type::kText) {
      const std::uint64_t length = word;
      Require(length <= std::min(kLongestText, packed.text.size() - offset), "a text is too long");
      Require(length == 0 || (packed.text[offset] & 0xC0) != 0x80, "a character is cut in two");
      word = length == 0 ? 0 : (offset << kLengthBits) | length;
      offset += length;
    } else if (type <= Type::kBoolean) {
      word = type == Type::kBoolean && word != 0 ? 1 : 0;
    } else if (type > Type::kText) {
      word = column.Keep(collections.Next(type, word));
    }
  }
  Require(offset == packed.text.size() && collections.is_done(), "text or items are left over");
  return column;
}

}  // namespace pastdb
