#include "storage/dump/dump.h"

#include <algorithm>
#include <bit>

#include <fmt/format.h>
#include <xxhash.h>

#include "model/limits.h"
#include "storage/base/page.h"
#include "storage/base/serial.h"
#include "storage/migration/format1.h"

namespace pastdb::storage {

PieceDigest DigestOfPiece(std::string_view bytes) {
  XXH128_canonical_t canonical;
  XXH128_canonicalFromHash(&canonical, XXH3_128bits(bytes.data(), bytes.size()));
  return std::bit_cast<PieceDigest>(canonical);
}

DumpPiece PackPiece(const Dumped& content, std::uint64_t edges) {
  // Release 1.0.0 takes these two bytes for the start of a head, and refuses the format by number.
  std::string start(1, '\0');
  const auto* head = std::get_if<DumpHead>(&content);
  PutSigned(start, head != nullptr ? head->format : kFormatVersion);
  DumpPiece piece{.edges = edges};
  PutCompressed(piece.bytes, Serialise(content, std::move(start)), Compression::kLz4);
  piece.digest = DigestOfPiece(piece.bytes);
  return piece;
}

Dumped UnpackPiece(const DumpPiece& piece) {
  CheckStored(DigestOfPiece(piece.bytes) == piece.digest, "a piece of a dump is garbled");
  ByteReader compressed(piece.bytes);
  std::string buffer;
  const std::string_view content = ReadCompressed(compressed, buffer);
  ByteReader in(content);
  const std::int64_t format = in.Byte() == 0 ? in.Signed() : 1;
  RequireKnownFormat(format, "the server's data");
  if (format == 1) return Deserialise<Dumped>(format1::UpgradeDumpPiece(content));
  return Deserialise<Dumped>(in.rest());
}

void DumpReader::Note(const DumpedLocations& locations) {
  const VertexBatch& table = locations.table;
  CheckStored(locations.ids.size() == table.size(), "a dump's locations are uneven");
  for (std::size_t row = 0; row < table.size(); ++row) {
    const LocationId id = locations.ids[row];
    CheckStored(id >= keys_.size() && id < 2 * limits::kNamedLocations,
                "a dump's locations are out of order");
    keys_.Resize(id);
    points_.resize(id);
    keys_.AppendCell(table.keys, row);
    points_.push_back(PointAt(table.points, row));
  }
}

EdgeBatch DumpReader::RowsOf(DumpedEdges edges, bool places_named) const {
  Page page(Order::kKT);
  page.Load(edges.page);
  const Needed all{0, page.size()};
  const std::span locations(page.locations(all), page.size());
  EdgeBatch rows;
  rows.objects.Reserve(page.size());
  rows.locations.Reserve(page.size());
  std::size_t keys_used = 0;
  for (std::size_t i = 0; i < page.groups().size(); ++i) {
    const ObjectId id = ObjectOfGroup(page.groups()[i]);
    const fmt::format_int number(InDictionary(id) ? 0 : IntegerKeyOf(id));
    std::string_view key(number.data(), number.size());
    if (InDictionary(id)) {
      CheckStored(keys_used < edges.keys.size() && edges.keys.type(keys_used) == Type::kText,
                  "a dump's object has no key");
      key = edges.keys.text(keys_used++);
    }
    while (rows.objects.size() < page.start(i + 1)) rows.objects.AppendText(key);
  }
  const bool has_points = places_named || std::ranges::any_of(locations, IsRawPoint);
  for (const LocationId id : locations) {
    if (IsRawPoint(id)) {
      rows.locations.AppendWord(Type::kAbsent, 0);
      rows.points.emplace_back(PointOfRawId(head_.settings.space, id));
      continue;
    }
    CheckStored(id < keys_.size() && keys_.type(id) == Type::kText, "a dump's location has no key");
    rows.locations.AppendText(keys_.text(id));
    if (has_points) rows.points.push_back(places_named ? points_[id] : std::nullopt);
  }
  rows.times.assign(page.times(all), page.times(all) + page.size());
  for (std::size_t i = 0; i < edges.properties.size(); ++i) {
    rows.properties.push_back(
        {head_.edge_properties.at(edges.properties[i]), std::move(edges.columns.at(i))});
  }
  return rows;
}

}  // namespace pastdb::storage
