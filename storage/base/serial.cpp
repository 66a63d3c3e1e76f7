#include "storage/base/serial.h"

#include "base/overloaded.h"
#include "base/release.h"
#include "storage/base/column_codec.h"

namespace pastdb::storage::serial {
namespace {

ColumnMessage MessageOf(const Column& column) {
  if (!column.empty() && IsVertex(column.type(0)) && column.AllOf(column.type(0)))
    return VertexColumn{column.type(0), {column.words().begin(), column.words().end()}};
  bool is_scalar = !column.empty();
  for (std::size_t row = 0; is_scalar && row < column.size(); ++row)
    is_scalar = column.type(row) != Type::kNull && column.type(row) <= Type::kText;
  if (is_scalar) {
    ScalarColumn scalars{column.size()};
    EncodeColumn(column, Compression::kNone, scalars.cells);
    return scalars;
  }
  List values;
  for (std::size_t row = 0; row < column.size(); ++row) values.push_back(column.Get(row));
  return values;
}

}  // namespace

void FailUnknownKind(std::uint64_t number) {
  FailInput(
      "pastdb {} does not know a request, operator or option (number {}) that a later release has "
      "written; upgrade this node or program",
      Release(), number);
}

void WriteMessage(MessageWriter& out, const Value& value) {
  [&]<typename... Alternatives>(std::type_identity<std::variant<Alternatives...>>) {
    int number = 0;
    ((++number,
      value.If<Alternatives>() ? WriteItem(out, number, value.As<Alternatives>()) : void()),
     ...);
  }(std::type_identity<Value::Variant>());
}

void ReadMessage(const WireField& message, Value& value) {
  value = ReadItem<Value::Variant>(message);
}

void WriteMessage(MessageWriter& out, const Column& column) {
  WriteMessage(out, MessageOf(column));
}

void ReadMessage(const WireField& message, Column& column) {
  const Overloaded unpack{
      [&](VertexColumn& vertices) { column = {vertices.type, std::move(vertices.ids)}; },
      [&](ScalarColumn& scalars) {
        ByteReader in(scalars.cells);
        column = DecodeColumn(in, scalars.count);
      },
      [&](List& values) {
        for (Value& value : values) column.Append(std::move(value));
      }};
  auto form = ReadItem<ColumnMessage>(message);
  std::visit(unpack, form);
}

}  // namespace pastdb::storage::serial
