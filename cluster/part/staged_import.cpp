#include "cluster/part/staged_import.h"

#include "storage/catalog/properties.h"
#include "storage/edits/row_codec.h"

namespace pastdb::cluster {

StagedImport::StagedImport(storage::Store& store)
    : store_(store),
      edges_(store.NewSortBuffer(storage::kWriteMemoryBytes / 2)),
      properties_(store.NewChanges()),
      locations_path_(store.NewStagingPath()) {}

StagedImport::~StagedImport() { store_.files().TryToRemove(locations_path_); }

void StagedImport::Queue(ImportShare share) {
  for (const storage::ShuffleBatch& batch : share.edges) {
    if ((batch.orders & storage::Only(storage::Order::kST)) != 0) st_edges_ += batch.edges.size();
  }
  queued_.push_back(std::move(share));
}

void StagedImport::WriteLocations(StreamedRows rows, const storage::LocationTable& locations) {
  if (auto* table = std::get_if<VertexBatch>(&rows)) {
    for (std::size_t row = 0; row < table->size(); ++row) {
      const LocationId id = ReservedId(locations, table->keys.text(row));
      storage::PutProperties(*table, row, id, properties_);
    }
    table->properties.clear();
  }
  std::string record;
  std::visit([&](const auto& batch) { storage::EncodeRows(batch, record); }, rows);
  if (!locations_) locations_.emplace(store_.files(), locations_path_);
  locations_->Append(record, /*sync=*/false);
}

void StagedImport::WriteQueued() {
  const std::shared_ptr<const storage::LocationTable> locations =
      store_.Current()->contents().locations;
  for (ImportShare& share : std::exchange(queued_, {})) {
    for (StreamedRows& rows : share.locations) WriteLocations(std::move(rows), *locations);
    for (storage::ShuffleBatch& batch : share.edges)
      edges_.Add(std::exchange(batch.edges, {}), batch.properties, *locations, batch.orders);
    for (SlotRecord& record : share.records) properties_.Add(std::move(record.entry));
    AppendRange(objects_, share.objects, 0, share.objects.size());
    added_.Add(std::move(share.added));
  }
}

void StagedImport::Flush() {
  WriteQueued();
  for (auto& run : edges_.Finish(*store_.Current()->contents().locations))
    runs_.push_back(std::move(run));
  properties_.Spill();
}

void StagedImport::AddTo(RoundTransaction& transaction) const {
  transaction.AddStaged(runs_, properties_.files());
  if (!locations_) return;
  std::uint64_t bytes = 0;
  storage::ForEachRecord(store_.files(), locations_path_, [&](std::string_view record) {
    bytes += storage::RecordFile::kHeaderBytes + record.size();
    storage::ByteReader in(record);
    transaction.AddLocations(storage::DecodeRows(in));
  });
  storage::CheckStored(bytes == locations_->size(), "an import changed on disk while it waited");
}

}  // namespace pastdb::cluster
