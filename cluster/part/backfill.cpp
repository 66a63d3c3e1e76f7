#include "cluster/part/backfill.h"

#include "storage/catalog/slot_records.h"

namespace pastdb::cluster {

void CopyEdges(const storage::Snapshot& snapshot, const storage::Cells& cells,
               storage::Orders orders, absl::FunctionRef<void(storage::ShuffleBatch)> send) {
  constexpr std::size_t kPieceBytes = 1 << 20;
  const std::vector<storage::PropertyId> properties = snapshot.PropertiesIn({});
  // A span at a time, so that the receiver writes a few large runs.
  for (const auto& [span, summary] : snapshot.contents().cluster_statistics) {
    storage::Edges piece;
    const auto collect = [&](const storage::Edges& edges) {
      piece.AppendRange(edges, 0, edges.size());
      if (piece.MemoryBytes() > kPieceBytes) send({orders, properties, std::exchange(piece, {})});
    };
    for (const storage::Order order : storage::kOrders)
      snapshot.ReadCells(order, &cells, summary->times, properties).Scan({}, collect);
    if (!piece.empty()) send({orders, properties, std::move(piece)});
  }
}

void CopyObjects(const storage::Snapshot& snapshot, const storage::SlotTest& slots,
                 absl::FunctionRef<void(SlotRecord)> send) {
  snapshot.catalog().ForEach("", [&](std::string_view key, std::string_view value) {
    const std::optional<Slot> slot = storage::SlotOfRecord(key);
    if (slot && slots(*slot)) send({*slot, {std::string(key), std::string(value)}});
  });
}

void CopyCommonRecords(const storage::Snapshot& snapshot, Part::RecordSink send) {
  constexpr std::size_t kPieceBytes = 4 << 20;
  std::vector<storage::Entry> piece;
  std::size_t bytes = 0;
  snapshot.catalog().ForEach("", [&](std::string_view key, std::string_view value) {
    if (!storage::IsCommonRecord(key)) return;
    piece.push_back({std::string(key), std::string(value)});
    bytes += sizeof(storage::Entry) + key.size() + value.size();
    if (bytes < kPieceBytes) return;
    send(std::exchange(piece, {}));
    bytes = 0;
  });
  if (!piece.empty()) send(std::move(piece));
}

Backfill::Backfill(Part& part, storage::Commit round)
    : part_(part),
      round_(round),
      locations_(part.Current()->contents().locations),
      edges_(part.store().NewSortBuffer(storage::kWriteMemoryBytes / 2)) {}

void Backfill::Add(std::vector<SlotRecord> records) {
  const std::scoped_lock no_commit(part_.committing_);
  const std::shared_ptr<const storage::Snapshot> stored = part_.store().Recover();
  storage::VersionEdit edit = part_.store().NewEdit();
  for (SlotRecord& record : records) {
    const std::string& key = record.entry.key;
    if (!stored->catalog().Get(key) && !part_.deleted_since_awaited_.contains(key))
      edit.records.Add(std::move(record.entry));
  }
  part_.store().Apply(edit);
}

std::uint64_t Backfill::Finish() {
  storage::VersionEdit edit = part_.store().NewEdit();
  std::uint64_t edges = 0;
  for (auto& run : edges_.Finish(*locations_)) {
    for (const storage::OrderSummary& order : run->summary().orders) edges += order.AllEdges();
    edit.AddRun({std::move(run), round_});
  }
  part_.store().Apply(edit);
  return edges;
}

}  // namespace pastdb::cluster
