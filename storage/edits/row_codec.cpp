#include "storage/edits/row_codec.h"

#include "model/limits.h"
#include "model/named_columns.h"
#include "model/units.h"
#include "storage/base/serial.h"
#include "storage/catalog/producers.h"
#include "storage/migration/format1.h"

namespace pastdb::storage {
namespace {

constexpr unsigned kEdges = 2;  // Vertices go by their Label.
constexpr unsigned kEditOfFormat1 = 3;
constexpr unsigned kEdit = 4;

// No property is called `lat` or `lon`, so those names serve for the points of any space.
constexpr Space kLoggedSpace = Space::kEarth;

template <typename Rows>
void EncodeColumns(const Rows& rows, std::string& out) {
  ForEachNamedColumn(kLoggedSpace, rows, [&](std::string_view name, const Column& column) {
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
  if (kind == kEdges) return EdgesOf(kLoggedSpace, std::move(columns));
  return VerticesOf(kLoggedSpace, static_cast<Label>(kind), std::move(columns));
}

std::string EncodeEdit(const Writes& edit) {
  std::string out;
  PutByte(out, kEdit);
  PutSection(out, Serialise(edit.mutations));
  for (const StreamedRows& rows : edit.rows)
    std::visit([&](const auto& batch) { EncodeRows(batch, out); }, rows);
  if (out.size() > limits::kEditBytes) {
    FailInput(ErrorCode::kTooLarge, "a query's changes take at most {}; split it, as with limit()",
              FormatBytes(limits::kEditBytes));
  }
  // What cannot be read back, such as text that is not UTF-8, would stop every later round.
  DecodeWrites(out);
  return out;
}

std::uint64_t DigestOfBatch(std::string_view bytes) {
  return ByteReader(bytes).Byte() > kEdges ? 0 : Digest(bytes);
}

Writes DecodeWrites(std::string_view bytes) {
  ByteReader in(bytes);
  Writes writes;
  if (const unsigned kind = ByteReader(bytes).Byte(); kind > kEdges) {
    in.Byte();
    writes.mutations = kind == kEditOfFormat1
                           ? Deserialise<Mutations>(format1::UpgradeMutations(in.Section()))
                           : Deserialise<Mutations>(in.Section());
  }
  while (!in.rest().empty()) writes.rows.push_back(DecodeRows(in));
  return writes;
}

}  // namespace pastdb::storage
