#include "executor/spill/block_codec.h"

#include <algorithm>
#include <bit>

#include "storage/base/bytes.h"
#include "storage/base/integer_codec.h"

namespace pastdb::executor {
namespace {

using storage::ByteReader;
using storage::PutByte;
using storage::PutSection;
using storage::PutVarint;
using BlockWords = Buffer<std::uint64_t>;

// These stand where a Type does.
constexpr unsigned kCellByCell = 0xFF;
constexpr unsigned kSharedWithLast = 0xFE;

void PutNested(const Value& value, std::string& out) {
  PutByte(out, static_cast<unsigned>(value.type()));
  switch (value.type()) {
    case Type::kAbsent:
    case Type::kNull:
      return;
    case Type::kBoolean:
      return PutByte(out, value.As<bool>() ? 1 : 0);
    case Type::kInteger:
      return storage::PutSigned(out, value.As<std::int64_t>());
    case Type::kDouble:
      return storage::PutOrdered(out, std::bit_cast<std::uint64_t>(value.As<double>()));
    case Type::kTime:
      return storage::PutSigned(out, value.As<Instant>().micros);
    case Type::kText:
      return PutSection(out, value.As<std::string>());
    case Type::kObject:
    case Type::kLocation:
      return PutVarint(out, IdOf(value));
    case Type::kList:
      PutVarint(out, value.As<List>().size());
      break;
    case Type::kMap:
      PutVarint(out, value.As<Map>().size());
      break;
    default:
      PutVarint(out, value.As<Compound>().parts.size());
  }
  ForEachInside(value, [&](const Value& inside) { PutNested(inside, out); });
}

Value ReadNested(Type type, ByteReader& in) {
  const auto next = [&] { return ReadNested(static_cast<Type>(in.Byte()), in); };
  switch (type) {
    case Type::kAbsent:
      return {};
    case Type::kNull:
      return Null{};
    case Type::kBoolean:
      return in.Byte() != 0;
    case Type::kInteger:
      return in.Signed();
    case Type::kDouble:
      return std::bit_cast<double>(in.Ordered());
    case Type::kTime:
      return Instant{in.Signed()};
    case Type::kText:
      return std::string(in.Section());
    case Type::kObject:
      return ObjectRef{in.Varint()};
    case Type::kLocation:
      return LocationRef{in.Varint()};
    case Type::kMap: {
      Map map(in.Varint());
      for (auto& [key, item] : map) {
        key = next();
        item = next();
      }
      return map;
    }
    default: {
      List items(in.Varint());
      for (Value& item : items) item = next();
      if (type == Type::kList) return items;
      return Compound{type, std::move(items)};
    }
  }
}

template <typename Words>
void PutWords(const Words& words, Rows rows, std::string& out) {
  BlockWords taken(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) taken[i] = words[rows[i]];
  storage::EncodeIntegers(taken, out);
}

BlockWords ReadWords(ByteReader& in, std::size_t size) {
  BlockWords words(size);
  storage::DecodeIntegers(in, words);
  return words;
}

void PutCells(const Column& column, Rows rows, std::string& out) {
  const Type first = column.type(rows.front());
  if (Column::IsInline(first) &&
      std::ranges::all_of(rows, [&](RowIndex row) { return column.type(row) == first; })) {
    PutByte(out, static_cast<unsigned>(first));
    return PutWords(column.words(), rows, out);
  }
  PutByte(out, kCellByCell);
  const Value* last = nullptr;
  for (const RowIndex row : rows) {
    const Type type = column.type(row);
    const Value* collection = type >= Type::kList ? &column.collection(row) : nullptr;
    if (collection == nullptr) {
      PutByte(out, static_cast<unsigned>(type));
      type == Type::kText ? PutSection(out, column.text(row)) : PutVarint(out, column.word(row));
    } else if (collection == last) {
      PutByte(out, kSharedWithLast);
    } else {
      PutNested(*collection, out);
    }
    last = collection;
  }
}

Column ReadCells(ByteReader& in, std::size_t size) {
  if (const unsigned form = in.Byte(); form != kCellByCell)
    return {static_cast<Type>(form), ReadWords(in, size)};
  Column column;
  column.Reserve(size);
  for (std::size_t row = 0; row < size; ++row) {
    const unsigned tag = in.Byte();
    const auto type = static_cast<Type>(tag);
    if (tag == kSharedWithLast) {
      column.AppendWord(column.type(row - 1), column.word(row - 1));
    } else if (type == Type::kText) {
      column.AppendText(in.Section());
    } else if (Column::IsInline(type)) {
      column.AppendWord(type, in.Varint());
    } else {
      column.Append(ReadNested(type, in));
    }
  }
  return column;
}

// May be false for equal collections that are not shared.
bool HaveSameCells(const Column& a, const Column& b, Rows rows) {
  return std::ranges::all_of(rows, [&](RowIndex row) {
    const Type type = a.type(row);
    if (type != b.type(row)) return false;
    if (Column::IsInline(type)) return a.word(row) == b.word(row);
    return type == Type::kText ? a.text(row) == b.text(row)
                               : &a.collection(row) == &b.collection(row);
  });
}

void PutFields(const std::vector<Field>& fields, Rows rows, std::string& out) {
  PutVarint(out, fields.size());
  for (const auto& [name, column] : fields) {
    PutSection(out, name);
    PutCells(column, rows, out);
  }
}

std::vector<Field> ReadFields(ByteReader& in, std::size_t size) {
  std::vector<Field> fields(in.Varint());
  for (auto& [name, column] : fields) {
    name = in.Section();
    column = ReadCells(in, size);
  }
  return fields;
}

}  // namespace

void EncodeBlock(const KeyedRows& from, Rows rows, std::string& out) {
  const Lineage& lineage = from.rows.lineage;
  PutVarint(out, rows.size());
  PutByte(out, static_cast<unsigned>(from.rows.shape));
  PutFields(from.rows.fields, rows, out);
  PutFields(lineage.labels, rows, out);
  PutByte(out, lineage.bulks.empty() ? 0 : 1);
  if (!lineage.bulks.empty()) PutWords(lineage.bulks, rows, out);
  PutByte(out, lineage.parents.empty() ? 0 : 1);
  if (!lineage.parents.empty()) PutWords(lineage.parents, rows, out);
  PutVarint(out, from.keys.size());
  const std::vector<Field>& fields = from.rows.fields;
  for (const Column& key : from.keys) {
    // A key is often a copy of a field, and is then written as that field's index.
    const auto same = std::ranges::find_if(
        fields, [&](const Field& field) { return HaveSameCells(key, field.column, rows); });
    PutVarint(out, same - fields.begin());
    if (same == fields.end()) PutCells(key, rows, out);
  }
}

KeyedRows DecodeBlock(std::string_view bytes) {
  ByteReader in(bytes);
  const std::size_t size = in.Varint();
  KeyedRows block;
  Lineage& lineage = block.rows.lineage;
  block.rows.shape = static_cast<Shape>(in.Byte());
  block.rows.fields = ReadFields(in, size);
  lineage.labels = ReadFields(in, size);
  if (in.Byte() != 0) lineage.bulks = ReadWords(in, size);
  if (in.Byte() != 0) {
    const BlockWords parents = ReadWords(in, size);
    lineage.parents.assign(parents.begin(), parents.end());
  }
  block.keys.resize(in.Varint());
  for (Column& key : block.keys) {
    const std::size_t same = in.Varint();
    key = same < block.rows.fields.size() ? block.rows.fields[same].column : ReadCells(in, size);
  }
  return block;
}

}  // namespace pastdb::executor
