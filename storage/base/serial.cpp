#include "storage/base/serial.h"

#include <algorithm>

#include "storage/base/column_codec.h"
#include "storage/base/integer_codec.h"

namespace pastdb::storage {
namespace {

enum class ColumnForm : std::uint8_t { kPlain, kVertices, kValues };

ColumnForm FormOf(const Column& column) {
  if (!column.empty() && IsVertex(column.type(0)) && column.AllOf(column.type(0))) {
    return ColumnForm::kVertices;
  }
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (column.type(row) == Type::kNull || column.type(row) > Type::kText)
      return ColumnForm::kValues;
  }
  return column.empty() ? ColumnForm::kValues : ColumnForm::kPlain;
}

template <typename Visit>
void WithTypeOf(Type type, Visit visit) {
  CheckStored(type <= Type::kToken, "a value has an unknown type");
  type = std::min(type, Type::kVertex);  // Those from there on share one alternative.
  [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
    ((static_cast<std::size_t>(type) == kIndex
          ? visit(std::variant_alternative_t<kIndex, Value::Variant>{})
          : void()),
     ...);
  }(std::make_index_sequence<std::variant_size_v<Value::Variant>>());
}

}  // namespace

void Serialiser::Put(const Buffer<std::uint64_t>& numbers) { EncodeList(numbers, out_); }
void Serialiser::Put(const Buffer<std::int64_t>& numbers) { EncodeList(AsWords(numbers), out_); }

void Deserialiser::Get(Buffer<std::uint64_t>& numbers) { numbers = DecodeList(in_); }

void Deserialiser::Get(Buffer<std::int64_t>& numbers) {
  const Buffer<std::uint64_t> words = DecodeList(in_);
  numbers.assign(words.begin(), words.end());
}

void Serialiser::Put(const Value& value) {
  Put(value.type());
  WithTypeOf(value.type(), [&]<typename T>(const T& /*type*/) { Put(value.As<T>()); });
}

void Deserialiser::Get(Value& value) {
  WithTypeOf(Next<Type>(), [&]<typename T>(const T& /*type*/) { value = Next<T>(); });
}

void Serialiser::Put(const Column& column) {
  const ColumnForm form = FormOf(column);
  Put(form);
  if (form == ColumnForm::kVertices) {
    Put(column.type(0));
    return EncodeList(column.words(), out_);
  }
  Put(column.size());
  if (form == ColumnForm::kPlain) return EncodeColumn(column, Compression::kNone, out_);
  for (std::size_t row = 0; row < column.size(); ++row) Put(column.Get(row));
}

void Deserialiser::Get(Column& column) {
  const auto form = Next<ColumnForm>();
  if (form == ColumnForm::kVertices) {
    column = {Next<Type>(), DecodeList(in_)};
  } else if (form == ColumnForm::kPlain) {
    const auto size = Next<std::size_t>();
    column = DecodeColumn(in_, size);
  } else {
    for (auto left = Next<std::size_t>(); left > 0; --left) column.Append(Next<Value>());
  }
}

}  // namespace pastdb::storage
