#include "engine/database.h"

#include "engine/undoing.h"
#include "executor/base/peers.h"
#include "storage/store/ingest_store.h"
#include "storage/store/inspector.h"
#include "storage/store/staged_write.h"
#include "storage/store/transaction.h"

namespace pastdb::engine {

using storage::OpenMode;

Database::Database(const std::filesystem::path& folder, OpenMode mode,
                   const storage::Settings& settings, const storage::Files& files)
    : Engine(!OnlyReads(mode) && !ToleratesDamage(mode)) {
  query_resources().spill.folder = folder;
  store_ = std::make_shared<storage::Store>(folder, mode, settings, files);
  // A read-only open must also see the writes that a killed server acknowledged.
  if (mode == OpenMode::kRead &&
      storage::IngestLog(files, folder).GoesPast(store_->Current()->LogApplied())) {
    store_.reset();
    {
      const Database recovering(folder, OpenMode::kWrite, {}, files);
    }
    store_ = std::make_shared<storage::Store>(folder, mode, settings, files);
  }
  if (OnlyReads(mode) || ToleratesDamage(mode)) return;
  ingest_ = std::make_unique<storage::IngestStore>(*store_);
}

Database::~Database() = default;

void Database::Read(const ReadState& /*state*/, Reader read) const {
  read(*store_->Current(), executor::Peers());
}

Space Database::space() const { return store_->space(); }

Value Database::Status() const { return GraphStatus(*store_->Current(), store_->Bytes()); }

std::unique_ptr<BulkWrite> Database::BeginWrite() {
  return std::make_unique<storage::Transaction>(*store_);
}

ReceiptNotes Database::Receipts(std::string_view prefix) const {
  return store_->Current()->Receipts(prefix);
}

std::unique_ptr<BulkWrite> Database::BeginUndo() {
  return std::make_unique<Undoing>(store_, *this);
}

CheckReport Database::Inspect(bool repairs, const std::stop_token& stop) {
  CheckReport report = storage::Inspector(*store_, stop).Inspect(repairs);
  try {
    if (!ingest_) {
      storage::IngestLog(store_->files(), store_->path()).GoesPast(store_->Current()->LogApplied());
    } else if (!CurrentHealth().writes) {
      // An open log's entries are all in memory too. Once the log is gone, no damage to it can keep
      // the database from opening.
      ingest_->DropLog(stop);
    }
  } catch (const Error& error) {
    if (!storage::IsUnreadable(error)) throw;
    report.problems.emplace_back(error.what());
  }
  if (report.problems.empty()) report.edges = CountEdges(*store_->Current());
  return report;
}

void Database::WipeDropped(const std::stop_token& stop) {
  ForEachForgetting(stop, [&](const storage::Mutations& mutations) {
    const std::scoped_lock no_imports(store_->yielding());
    storage::Transaction transaction(*store_);
    transaction.Mutate(mutations);
    transaction.RecordProducers({}, GuardedNow());  // Hashes any names that format 1 stored.
    transaction.Commit();
  });
  ingest_->DropLog(stop);
  store_->Wipe(stop);
}

void Database::Settle() { store_->Settle(); }

void Database::Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) {
  ingest_->Append(id, std::move(rows), std::move(on_durable));
}

void Database::AppendWrites(const BatchId& id, storage::Writes writes,
                            storage::OnDurable on_durable) {
  ingest_->Append(id, std::move(writes), std::move(on_durable));
}

std::uint64_t Database::Fence() { return ingest_->State().durable; }

bool Database::AwaitVisible(std::uint64_t position, const Deadline& deadline) {
  return ingest_->AwaitVisible(position, deadline.stop, deadline.until);
}

std::unique_ptr<BulkWrite> Database::BeginStagedWrite() {
  return std::make_unique<storage::StagedWrite>(*store_);
}

Health Database::CurrentHealth() const {
  return {.writes = ingest_->State().error, .merges = store_->MergeError()};
}

storage::Gauges Database::CurrentGauges() const {
  const storage::IngestState ingest = ingest_->State();
  storage::Gauges gauges = store_->CurrentGauges();
  gauges.buffered_bytes = ingest.buffered_bytes;
  gauges.rounds = ingest.rounds;
  return gauges;
}

}  // namespace pastdb::engine
