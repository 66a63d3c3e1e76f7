#include "storage/base/keys.h"
#include "storage/migration/format1.h"
#include "storage/migration/format1_reader.h"
#include "storage/rocks/changes.h"

namespace pastdb::storage::format1 {
namespace {

struct Totals {
  std::uint64_t commit = 0;
  std::uint64_t objects = 0;
  std::vector<std::string> edge_properties;
  std::vector<std::string> vertex_properties;
  std::int64_t horizon = 0;
};

struct OrderSummary {
  std::uint64_t pages = 0;
  std::uint64_t page_bytes = 0;
  std::uint64_t property_bytes = 0;
  Buffer<std::uint64_t> partitions;
  Buffer<std::uint64_t> groups;
  Buffer<std::uint64_t> edges;
};

struct RunSummary {
  std::int64_t span = 0;
  std::pair<std::int64_t, std::int64_t> times;
  std::uint64_t edges = 0;
  // Spelled out, or GCC 12 crashes when Boost.PFR counts the members.
  std::array<OrderSummary, 2> orders{OrderSummary(), OrderSummary()};
  Buffer<std::uint64_t> tru_starts;
  Buffer<std::uint64_t> tru_edges;
  Buffer<std::uint64_t> point_regions;
  Buffer<std::uint64_t> properties;
};

struct RunRecord {
  std::uint64_t commit = 0;
  std::uint64_t compacted = 0;
  std::uint64_t arrival = 0;
  RunSummary summary;
};

struct Triple {
  std::uint64_t object = 0;
  std::int64_t time = 0;
  std::uint64_t location = 0;
};

struct TombstoneBatch {
  Buffer<std::uint64_t> objects;
  Buffer<std::uint64_t> locations;
  std::vector<Triple> triples;
};

struct Loss {
  std::uint64_t last = 0;
  std::uint64_t edges = 0;
};

struct ProducerRecord {
  std::int64_t stored_at = 0;
  std::uint64_t sequence = 0;
  std::uint64_t digest = 0;
};

struct PreparedRecord {
  std::uint64_t attempt = 0;
  Pairs<std::string, std::optional<std::string>> entries;
};

Totals ReadTotals(ByteReader& in) {
  Totals totals{in.Varint(), in.Varint()};
  for (auto* names : {&totals.edge_properties, &totals.vertex_properties}) {
    for (std::uint64_t left = in.Varint(); left > 0; --left) names->emplace_back(in.Section());
  }
  totals.horizon = in.Signed();
  return totals;
}

RunSummary ReadRunSummary(ByteReader& in) {
  RunSummary summary{in.Signed(), {in.Signed(), in.Signed()}, in.Varint()};
  for (OrderSummary& order : summary.orders)
    order = {in.Varint(), in.Varint(), in.Varint(), DecodeList(in), DecodeList(in), DecodeList(in)};
  summary.tru_edges = DecodeList(in);
  summary.tru_starts.resize(summary.tru_edges.size());
  DecodeIntegers(in, summary.tru_starts);
  summary.point_regions = DecodeList(in);
  summary.properties = DecodeList(in);
  return summary;
}

constexpr std::array kChangedRecords{
    Record::kSettings,       Record::kTotals, Record::kRun,      Record::kClusterStatistics,
    Record::kTombstoneBatch, Record::kLoss,   Record::kProducer, Record::kPrepared};

std::string UpgradeRecord(std::string_view key, std::string_view value) {
  ByteReader in(value);
  switch (static_cast<Record>(key.front())) {
    case Record::kSettings:
      return Serialise(Settings{std::bit_cast<double>(in.Ordered()), in.Signed(), in.Varint(),
                                in.Byte(), in.Byte()});
    case Record::kTotals:
      return Serialise(ReadTotals(in));
    case Record::kRun:
      return Serialise(RunRecord{in.Varint(), in.Varint(), in.Varint(), ReadRunSummary(in)});
    case Record::kClusterStatistics:
      return Serialise(ReadRunSummary(in));
    case Record::kTombstoneBatch:
      return ToProtobuf<TombstoneBatch>(value);
    case Record::kLoss:
      return ToProtobuf<Loss>(value);
    case Record::kProducer:
      return Serialise(ProducerRecord{in.Signed(), in.Varint(), in.Ordered()});
    case Record::kPrepared: {
      auto prepared = Reader(value).Next<PreparedRecord>();
      for (auto& [entry_key, entry_value] : prepared.entries) {
        if (entry_value) entry_value = UpgradeRecord(entry_key, *entry_value);
      }
      return Serialise(prepared);
    }
    default:
      return std::string(value);
  }
}

// The settings of format 1 start with the region's size, as a big-endian double. For every size
// that is allowed, the first byte is one of these two, and no tag of the Settings message is.
bool IsOfFormat1(const View& catalog) {
  const std::string settings = catalog.Get(RecordKey(Record::kSettings)).value_or("");
  return settings.starts_with('\x40') || settings.starts_with('\x41');
}

}  // namespace

void MigrateFolder(Folder& folder, KeyValues& key_values) {
  // This comes first, so that release 1.0.0 refuses the folder before any record has changed.
  if (!key_values.only_reads()) folder.RaiseFormat();
  const View catalog = key_values.Latest(Family::kCatalog);
  if (!IsOfFormat1(catalog)) return;
  if (key_values.only_reads()) return key_values.ConvertCatalogReads(UpgradeRecord);
  Changes changes(key_values);
  for (const Record record : kChangedRecords) {
    catalog.ForEach(RecordKey(record), [&](std::string_view rest, std::string_view value) {
      const std::string key = RecordKey(record, rest);
      changes.Put(key, UpgradeRecord(key, value));
    });
  }
  changes.Store();
}

}  // namespace pastdb::storage::format1
