#include "storage/migration/format1.h"
#include "storage/migration/format1_reader.h"

namespace pastdb::storage::format1 {
namespace {

struct DumpHead {
  int format = 0;
  Settings settings;
  std::vector<std::string> edge_properties;
  std::vector<std::string> vertex_properties;
};

struct VertexBatch {
  std::uint8_t label = 0;
  Column keys;
  std::vector<std::optional<std::pair<double, double>>> points;
  Pairs<std::string, Column> properties;
};

struct DumpedLocations {
  Buffer<std::uint64_t> ids;
  VertexBatch table;
};

struct DumpedObjects {
  VertexBatch table;
};

struct DumpedEdges {
  std::string page;
  Column keys;
  std::vector<std::uint32_t> properties;
  std::vector<Column> columns;
};

using Dumped = std::variant<DumpHead, DumpedLocations, DumpedObjects, DumpedEdges,
                            Pairs<std::string, std::string>>;

struct BackupIndex {
  struct Piece {
    std::array<std::uint8_t, 16> digest{};
    std::uint64_t edges = 0;
    std::uint64_t file = 0;
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    std::int64_t tru = 0;
  };

  std::uint64_t number = 0;
  std::int64_t time = 0;
  std::vector<Piece> pieces;
};

}  // namespace

std::string UpgradeDumpPiece(std::string_view content) { return ToProtobuf<Dumped>(content); }

std::string UpgradeBackupIndex(std::string_view index) { return ToProtobuf<BackupIndex>(index); }

}  // namespace pastdb::storage::format1
