#include "engine/undoing.h"

#include "base/text.h"

namespace pastdb::engine {
namespace {

// Each edit is held whole, and costs a round and a copy of the tombstones.
constexpr std::size_t kStagedBatchesInAnEdit = 6;

constexpr char kUndoMark = 'U';

void AddRetractions(const EdgeBatch& edges, const Buffer<LocationId>& ids,
                    const storage::LocationTable& locations, std::size_t stored_locations,
                    storage::Mutations& mutations) {
  for (std::size_t row = 0; row < edges.size(); ++row) {
    // A point that no split has now is that of the location itself, which has moved since.
    const bool is_unknown = !IsRawPoint(ids[row]) && ids[row] >= stored_locations;
    EdgeName name{ObjectKeyAt(edges.objects, row), edges.times[row],
                  is_unknown ? std::string(edges.locations.text(row)) : locations.KeyOf(ids[row])};
    PropertyChanges& properties = mutations.retractions[std::move(name)].emplace_back();
    for (const auto& [property, column] : edges.properties) {
      if (column.type(row) != Type::kAbsent) properties[property] = column.Get(row);
    }
  }
}

}  // namespace

void Undoing::Add(const VertexBatch& /*batch*/) {
  FailInput("only edges can be undone; import the earlier table of vertices again");
}

CommitReport Undoing::Commit() {
  for (const auto& [mark, note] : receipts()) {
    if (store_->Current()->catalog().Get(storage::RecordKey(storage::Record::kReceipt, mark)) ==
        note)
      Fail(ErrorClass::kRetry, "another command has just undone the same import");
  }
  BatchId id{Producer("undo")};
  // Unlike a producer's last number, a receipt is in a backup, and does not expire.
  const std::string progress_mark = kUndoMark + id.producer;
  const auto progress = store_->Current()->catalog().Get(
      storage::RecordKey(storage::Record::kReceipt, progress_mark));
  id.settled = ParseInteger(progress.value_or("")).value_or(0);
  storage::LocationResolver locations(store_->Current()->contents().locations);
  const std::size_t stored_locations = locations.table()->size();
  CommitReport report;
  storage::Writes writes;
  const auto store = [&] {
    storage::Writes edit = std::exchange(writes, {});
    if (++id.sequence <= id.settled) return;
    try {
      database_.StoreWrites(id, std::move(edit));
    } catch (const Error& error) {
      Fail(ErrorClass::kOutcomeUnknown, "{}. A part may be undone; run it again to undo the rest",
           error.what());
    }
  };
  std::size_t batches = 0;
  Replay([&](const StreamedRows& rows, MovedLocations policy, bool is_last) {
    const auto& edges = std::get<EdgeBatch>(rows);
    const Buffer<LocationId> ids = locations.OfEdges(edges, policy);
    AddRetractions(edges, ids, *locations.table(), stored_locations, writes.mutations);
    report.edges += edges.size();
    if (++batches % kStagedBatchesInAnEdit != 0 || is_last) return;
    writes.mutations.receipts.emplace(progress_mark, std::to_string(id.sequence + 1));
    store();
  });
  writes.mutations.receipts = receipts();
  store();
  return report;
}

}  // namespace pastdb::engine
