#include "storage/row_codec.h"

#include "model/named_columns.h"

namespace pastdb::storage {
namespace {

constexpr unsigned kEdges = 2;  // Vertices go by their Label.

template <typename Rows>
void EncodeColumns(const Rows& rows, std::string& out) {
  ForEachNamedColumn(rows, [&](std::string_view name, const Column& column) {
    const PackedColumn<std::string> packed = column.Pack();
    PutSection(out, name);
    PutSection(out, packed.types);
    PutSection(out, packed.words);
    PutSection(out, packed.text);
  });
  PutSection(out, "");
}

}  // namespace

void EncodeRows(const EdgeBatch& edges, std::string& out) {
  PutByte(out, kEdges);
  EncodeColumns(edges, out);
}

void EncodeRows(const VertexBatch& vertices, std::string& out) {
  PutByte(out, static_cast<unsigned>(vertices.label));
  EncodeColumns(vertices, out);
}

StreamedRows DecodeRows(ByteReader& in) {
  const unsigned kind = in.Byte();
  std::vector<Field> columns;
  for (std::string_view name = in.Section(); !name.empty(); name = in.Section()) {
    columns.push_back(
        {std::string(name), Column::Unpack({in.Section(), in.Section(), in.Section()})});
  }
  if (kind == kEdges) return EdgesOf(std::move(columns));
  return VerticesOf(static_cast<Label>(kind), std::move(columns));
}

}  // namespace pastdb::storage
