#include "cluster/part/part.h"
#include "storage/catalog/slot_records.h"

namespace pastdb::storage {

void StoredSnapshotImage::CopyEdges(const Cells& cells, Orders orders,
                                    absl::FunctionRef<void(ShuffleBatch)> send) const {
  constexpr std::size_t kPieceBytes = 1 << 20;
  const std::vector<PropertyId> properties = snapshot_->PropertiesIn({});
  // A span at a time, so that the receiver writes a few large runs.
  for (const auto& [span, summary] : snapshot_->contents().cluster_statistics) {
    Edges piece;
    const auto collect = [&](const Edges& edges) {
      piece.AppendRange(edges, 0, edges.size());
      if (piece.MemoryBytes() > kPieceBytes) send({orders, properties, std::exchange(piece, {})});
    };
    for (const Order order : kOrders) {
      snapshot_->ReadCells(order, &cells, summary->times, properties).Scan({}, collect);
    }
    if (!piece.empty()) send({orders, properties, std::move(piece)});
  }
}

void StoredSnapshotImage::CopyObjects(const SlotTest& slots,
                                      absl::FunctionRef<void(SlotRecord)> send) const {
  snapshot_->catalog().ForEach("", [&](std::string_view key, std::string_view value) {
    const std::optional<Slot> slot = SlotOfRecord(key);
    if (slot && slots(*slot)) send({*slot, {std::string(key), std::string(value)}});
  });
}

void StoredSnapshotImage::CopyCommon(absl::FunctionRef<void(Entry)> send) const {
  snapshot_->catalog().ForEach("", [&](std::string_view key, std::string_view value) {
    if (IsCommonRecord(key)) send({std::string(key), std::string(value)});
  });
}

std::map<Partition, std::uint64_t> StoredSnapshotImage::Weigh(Order order) const {
  std::map<Partition, std::uint64_t> edges;
  for (const ListedRun& run : snapshot_->contents().runs) {
    const OrderSummary& summary = run.summary().of(order);
    for (std::size_t i = 0; i < summary.edges.size(); ++i)
      edges[summary.partitions[i]] += summary.edges[i];
  }
  return edges;
}

std::uint64_t StoredSnapshotImage::CountEdges(Order order) const {
  std::uint64_t edges = 0;
  for (const ListedRun& run : snapshot_->contents().runs)
    edges += run.summary().of(order).AllEdges();
  return edges;
}

}  // namespace pastdb::storage
