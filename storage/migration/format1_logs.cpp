#include "storage/base/property_digest.h"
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

using PropertyValues = Pairs<std::string, Value>;

struct MutatedVertex {
  bool is_dropped = false;
  std::vector<std::string> removed;
};

struct MutatedEdge {
  bool is_dropped = false;
  PropertyValues properties;
};

// Format 1 names a retracted duplicate by its PropertyValues, and format 2 by their digest.
template <typename Retracted>
struct Mutations {
  Pairs<std::string, MutatedVertex> objects;
  Pairs<std::string, MutatedVertex> locations;
  Pairs<EdgeName, MutatedEdge> edges;
  Pairs<EdgeName, std::vector<Retracted>> retractions;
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
  auto old = Reader(mutations).Next<Mutations<PropertyValues>>();
  Pairs<EdgeName, std::vector<PropertyDigest>> retractions;
  for (const auto& [edge, duplicates] : old.retractions) {
    std::vector<PropertyDigest> digests(duplicates.size());
    for (std::size_t i = 0; i < duplicates.size(); ++i) {
      for (const auto& [name, value] : duplicates[i]) digests[i].Add(name, Column::Of(value), 0);
    }
    retractions.emplace_back(edge, std::move(digests));
  }
  return Serialise(Mutations<PropertyDigest>{
      std::move(old.objects), std::move(old.locations), std::move(old.edges),
      std::move(retractions), std::move(old.receipts), old.horizon, std::move(old.idle_slots),
      std::move(old.forgotten_slots)});
}

}  // namespace pastdb::storage::format1
