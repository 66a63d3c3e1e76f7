#include "storage/snapshots/snapshot.h"

#include <algorithm>
#include <atomic>

#include "base/interruptible_sort.h"
#include "base/parallel.h"
#include "storage/base/column_codec.h"
#include "storage/base/serial.h"
#include "storage/catalog/key_dictionary.h"
#include "storage/catalog/object_list.h"

namespace pastdb::storage {

std::string Totals::Encode() const { return Serialise(*this); }
Totals Totals::Decode(std::string_view bytes) { return Deserialise<Totals>(bytes); }

std::uint64_t Totals::CountExpired(std::span<const Micros> times) const {
  if (horizon == kStartOfTime) return 0;
  return std::ranges::count_if(times, [&](Micros time) { return time < horizon; });
}

Contents Contents::Load(KeyValues& key_values, const Settings& settings) {
  const View catalog = key_values.Latest(Family::kCatalog);
  const std::optional<std::string> totals = catalog.Get(RecordKey(Record::kTotals));
  CheckStored(totals.has_value(), "the catalog's totals are missing");
  Contents contents{Totals::Decode(*totals), std::make_shared<LocationTable>(key_values, settings),
                    LoadRuns(key_values)};
  for (auto& [span, summary] : LoadStatistics(catalog))
    contents.cluster_statistics[span] = std::make_shared<const RunSummary>(std::move(summary));
  contents.tombstones = std::make_shared<Tombstones>(catalog, settings);
  return contents;
}

Snapshot::Snapshot(const KeyValues& key_values, const Settings& settings, SnapshotCaches& caches,
                   Contents contents)
    : settings_(settings),
      catalog_(key_values.PinCatalog()),
      pages_(key_values.CachedPages()),
      contents_(std::move(contents)),
      edge_properties_(contents_.totals.edge_properties),
      caches_(caches) {
  std::erase(edge_properties_, "");
  for (const auto& [span, summary] : contents_.cluster_statistics)
    summaries_.push_back(summary.get());
  if (!summaries_.empty()) return;
  for (const ListedRun& run : contents_.runs) summaries_.push_back(&run.summary());
}

const Neighbourhood& Snapshot::neighbourhood() const {
  std::call_once(neighbourhood_built_, [&] {
    neighbourhood_ = caches_.neighbourhood.For(contents_.locations, summaries_);
  });
  return *neighbourhood_;
}

std::optional<VertexId> Snapshot::Find(Label label, std::string_view key) const {
  if (label == Label::kObject) {
    const auto id = FindObjectId(catalog_, key);
    return id && ObjectExists(catalog_, *id) ? id : std::nullopt;
  }
  if (const auto id = locations().FindNamed(key)) return id;
  const auto id = ParseRawPointKey(space(), key);
  return id && HoldsRawPoint(*id) ? id : std::nullopt;
}

bool Snapshot::HoldsRawPoint(LocationId id) const {
  const auto reader = ReadEdges(Order::kST, {});
  Edges edges;
  for (TimeRange rest; !rest.empty(); edges.Clear()) {
    rest = reader->Read(locations().GroupOf(id), rest, settings_.page_edges, edges);
    if (std::ranges::find(edges.locations, id) != edges.locations.end()) return true;
  }
  return false;
}

std::string Snapshot::KeyOf(Label label, VertexId id) const {
  return label == Label::kObject ? caches_.keys.KeyOf(catalog_, id) : locations().KeyOf(id);
}

Buffer<LocationId> Snapshot::RawPointsIn(Group group, TimeRange seen) const {
  Buffer<LocationId> points;
  std::size_t distinct = 0;
  const auto drop_repeats = [&] {
    SortInterruptibly(points);
    points.erase(std::unique(points.begin(), points.end()), points.end());
    distinct = points.size();
  };
  ReadEdges(Order::kST, seen)->Scan({group, group + 1}, [&](const Edges& edges) {
    AppendRange(points, edges.locations, 0, edges.size());
    if (points.size() > 4 * distinct) drop_repeats();
  });
  if (points.size() > distinct) drop_repeats();
  return points;
}

Value Snapshot::Property(Label label, VertexId id, std::string_view name) const {
  if (name == "key") return KeyOf(label, id);
  for (const Coordinate& coordinate : CoordinatesOf(space())) {
    if (label != Label::kLocation || name != coordinate.name) continue;
    const std::optional<Point> point = locations().PointOf(id);
    return point ? *point.*coordinate.member : Value();
  }
  const auto bytes = catalog_.Get(VertexPropertyKey(label, id, name));
  return bytes ? DecodeValue(*bytes) : Value();
}

Map Snapshot::Properties(Label label, VertexId id) const {
  Map all;
  all.emplace_back("key", KeyOf(label, id));
  if (const auto point = label == Label::kLocation ? locations().PointOf(id) : std::nullopt) {
    for (const Coordinate& coordinate : CoordinatesOf(space()))
      all.emplace_back(coordinate.name, *point.*coordinate.member);
  }
  catalog_.ForEach(VertexPropertyKey(label, id, ""),
                   [&](std::string_view name, std::string_view bytes) {
                     all.emplace_back(std::string(name), DecodeValue(bytes));
                   });
  return all;
}

std::uint64_t Snapshot::LogApplied() const {
  const auto stored = catalog_.Get(RecordKey(Record::kLogApplied));
  return stored ? ByteReader(*stored).Varint() : 0;
}

ReceiptNotes Snapshot::Receipts(std::string_view prefix) const {
  ReceiptNotes receipts;
  catalog_.ForEach(
      RecordKey(Record::kReceipt, prefix),
      [&](std::string_view rest, std::string_view note) { receipts.emplace(rest, note); });
  return receipts;
}

std::vector<PropertyId> Snapshot::PropertiesIn(TimeRange window) const {
  std::set<PropertyId> used;
  for (const ListedRun& listed : contents_.runs) {
    const RunSummary& run = listed.summary();
    if (run.times.Overlaps(window)) used.insert(run.properties.begin(), run.properties.end());
  }
  return {used.begin(), used.end()};
}

}  // namespace pastdb::storage
