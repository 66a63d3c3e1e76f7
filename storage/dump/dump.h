#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/maintenance.h"
#include "storage/base/edges.h"
#include "storage/base/format.h"
#include "storage/base/settings.h"

// The pieces of a dump, in the order in which they come. Backups hold them, so these structs are
// part of the storage format. The same data gives the same pieces, and a change alters few.
namespace pastdb::storage {

struct DumpHead {
  int format = kFormatVersion;
  Settings settings;
  std::vector<std::string> edge_properties;  // By PropertyId. Empty where an id is free.
  std::vector<std::string> vertex_properties;
};

struct DumpedLocations {
  Buffer<LocationId> ids;
  VertexBatch table;
};

struct DumpedObjects {
  VertexBatch table;
};

// Edges of one TRU. Those before 1970 or from 2100 on may span several.
struct DumpedEdges {
  std::string page;  // In the encoding of a KT page.
  Column keys;       // The key of each of the page's objects that is in the dictionary.
  std::vector<PropertyId> properties;
  std::vector<Column> columns;
};

using Dumped = std::variant<DumpHead, DumpedLocations, DumpedObjects, DumpedEdges, ReceiptNotes>;

PieceDigest DigestOfPiece(std::string_view bytes);

DumpPiece PackPiece(const Dumped& content, std::uint64_t edges = 0);

// Fails if the bytes do not match the digest, or are of a later format.
Dumped UnpackPiece(const DumpPiece& piece);

// Turns dumped edges back into rows with keys. Thread-safe once the head and all the locations have
// been noted.
class DumpReader {
 public:
  void Note(const DumpHead& head) { head_ = head; }
  void Note(const DumpedLocations& locations);

  // A raw point always has its coordinates.
  EdgeBatch RowsOf(DumpedEdges edges, bool places_named) const;

 private:
  DumpHead head_;
  Column keys_;  // These two are by LocationId.
  std::vector<std::optional<Point>> points_;
};

}  // namespace pastdb::storage
