#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/engine.h"
#include "storage/base/settings.h"
#include "storage/rocks/key_values.h"

namespace pastdb::storage {
class IngestStore;
class Store;
}  // namespace pastdb::storage

namespace pastdb::engine {

// A database in a folder, open in this process. Thread-safe.
class Database : public Engine {
 public:
  // `settings` apply only if this call creates the database.
  Database(const std::filesystem::path& folder, storage::OpenMode mode,
           const storage::Settings& settings = {}, const storage::Files& files = {});
  ~Database() override;

  void Read(const ReadState& state, Reader read) const override;
  Space space() const override;

  // With raw points, counting the locations reads their edges.
  Value Status() const override;

  // Other writes wait until the result is destroyed.
  std::unique_ptr<BulkWrite> BeginWrite() override;

  ReceiptNotes Receipts(std::string_view prefix) const override;
  void Settle() override;

  // Repairing needs the database to be open for writing or with OpenMode::kRepair.
  CheckReport Inspect(bool repairs, const std::stop_token& stop) override;

  // These methods need the database to be open for writing.
  std::unique_ptr<BulkWrite> BeginUndo() override;
  void Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) override;
  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override;
  std::uint64_t Fence() override;
  bool AwaitVisible(std::uint64_t position, const Deadline& deadline) override;
  std::unique_ptr<BulkWrite> BeginStagedWrite() override;
  Health CurrentHealth() const override;
  storage::Gauges CurrentGauges() const override;

  storage::Store& store() const { return *store_; }

  // Only if the database is open for writing.
  storage::IngestStore& ingest() const { return *ingest_; }

 private:
  void WipeDropped(const std::stop_token& stop) override;

  std::shared_ptr<storage::Store> store_;
  std::unique_ptr<storage::IngestStore> ingest_;
};

}  // namespace pastdb::engine
