#include "storage/migration/format1.h"
#include "storage/migration/format1_reader.h"

namespace pastdb::storage::format1 {
namespace {

struct IngestedBatch {
  std::string_view producer;
  std::uint64_t sequence = 0;
  std::string_view rows;
};

struct LoggedBatch {
  struct Id {
    std::string producer;
    std::uint64_t sequence = 0;
    std::uint64_t settled = 0;
  };

  Id id;
  std::uint64_t digest = 0;
  std::uint64_t bytes = 0;
  std::string rows;
};

struct EdgeName {
  std::string object;
  std::int64_t time = 0;
  std::string location;
  std::int64_t rank = 0;
};

struct Mutations {
  using Properties = Pairs<std::string, Value>;

  struct Vertex {
    bool is_dropped = false;
    std::vector<std::string> removed;
  };

  struct Edge {
    bool is_dropped = false;
    Properties properties;
  };

  Pairs<std::string, Vertex> objects;
  Pairs<std::string, Vertex> locations;
  Pairs<EdgeName, Edge> edges;
  Pairs<EdgeName, std::vector<Properties>> retractions;
  Pairs<std::string, std::string> receipts;
  std::int64_t horizon = 0;
  std::vector<std::uint32_t> idle_slots;
  std::vector<std::uint32_t> forgotten_slots;
};

}  // namespace

std::string UpgradeLogEntry(std::string_view entry) {
  std::vector<IngestedBatch> batches;
  for (ByteReader in(entry); !in.rest().empty();)
    batches.push_back({in.Section(), in.Varint(), in.Section()});
  return Serialise(batches);
}

std::string UpgradeShardEntry(std::string_view entry) {
  std::vector<LoggedBatch> batches;
  for (Reader in(entry); !in.empty();) batches.push_back(in.Next<LoggedBatch>());
  return Serialise(batches);
}

std::string UpgradeMutations(std::string_view mutations) {
  return ToProtobuf<Mutations>(mutations);
}

}  // namespace pastdb::storage::format1
