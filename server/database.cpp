#include "server/database.h"

#include "executor/writers.h"
#include "parser/parameters.h"
#include "parser/parser.h"
#include "planner/planner.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/ingest_store.h"
#include "storage/store/inspector.h"
#include "storage/store/transaction.h"
#include "storage/store/undoing.h"

namespace pastdb::server {

using storage::OpenMode;

Database::Database(const std::filesystem::path& folder, OpenMode mode,
                   const storage::Settings& settings, const storage::Files& files) {
  store_ = std::make_shared<storage::Store>(folder, mode, settings, files);
  // What a killed server acknowledged must be seen by a mere reader too.
  if (mode == OpenMode::kRead &&
      storage::IngestLog(files, folder).GoesPast(store_->Current()->LogApplied())) {
    store_.reset();
    {
      const Database recovering(folder, OpenMode::kWrite, {}, files);
    }
    store_ = std::make_shared<storage::Store>(folder, mode, settings, files);
  }
  if (OnlyReads(mode) || BearsDamage(mode)) return;
  ingest_ = std::make_unique<storage::IngestStore>(*store_);
  writers_ = std::make_unique<executor::Writers>(*this);
}

Database::~Database() = default;

std::vector<std::string> Database::Query(std::string_view text, const ResultSink& sink,
                                         const QueryOptions& options) const {
  parser::Expression syntax = parser::Parse(text);
  parser::BindParameters(syntax, options.parameters);
  {
    const std::shared_ptr<const storage::Snapshot> snapshot = store_->Current();
    const planner::Plan plan = planner::MakePlan(syntax, text, storage::Statistics(*snapshot));
    if (!plan.writes) return executor::Execute(plan, *snapshot, options, sink);
  }
  if (!writers_) {
    if (options.before_writing) options.before_writing();
    FailInput("this query writes, but the database is open only for reading; open it for writing");
  }
  return writers_->Run(options, [&](const QueryOptions& in_turn, const executor::StoreEdit& store) {
    const std::shared_ptr<const storage::Snapshot> snapshot = store_->Current();
    const planner::Plan plan = planner::MakePlan(syntax, text, storage::Statistics(*snapshot));
    return executor::Execute(plan, *snapshot, in_turn, sink, executor::Peers(), store);
  });
}

std::uint64_t Database::CountLocations(const storage::Snapshot& snapshot) const {
  if (!storage::Statistics(snapshot).HasRawPoints()) return snapshot.locations().CountNamed();
  const std::scoped_lock lock(counting_);
  if (const storage::Commit commit = snapshot.contents().totals.commit; commit > counted_commit_) {
    counted_locations_ = snapshot.CountLocations();
    counted_commit_ = commit;
  }
  return counted_locations_;
}

Space Database::space() const { return store_->space(); }

Value Database::Status() const {
  const std::shared_ptr<const storage::Snapshot> snapshot = store_->Current();
  return StatusOf(*snapshot, CountEdges(*snapshot, *this), CountLocations(*snapshot),
                  store_->Bytes());
}

std::unique_ptr<BulkWrite> Database::BeginWrite() {
  return std::make_unique<storage::Transaction>(*store_);
}

ReceiptNotes Database::Receipts(std::string_view prefix) const {
  return store_->Current()->Receipts(prefix);
}

void Database::Dump(const DumpRequest& request, const PieceTaker& take,
                    const std::stop_token& stop) const {
  executor::Dump(request, *store_->Current(), executor::Peers(), stop, take);
}

std::unique_ptr<BulkWrite> Database::BeginUndo() {
  return std::make_unique<storage::Undoing>(store_, *this);
}

Findings Database::Inspect(bool repairs, const std::stop_token& stop) {
  Findings report = storage::Inspector(*store_, stop).Inspect(repairs);
  try {
    if (!ingest_) {
      storage::IngestLog(store_->files(), store_->path()).GoesPast(store_->Current()->LogApplied());
    } else if (!CurrentTroubles().writes) {
      // A log that is in use has all its entries in memory too. Once it is gone, no damage to it
      // can keep the database from opening.
      ingest_->DropLog(stop);
    }
  } catch (const Error& error) {
    if (!storage::IsUnreadable(error)) throw;
    report.problems.emplace_back(error.what());
  }
  if (report.problems.empty()) report.edges = CountEdges(*store_->Current(), *this);
  return report;
}

void Database::WipeDropped(const std::stop_token& stop) {
  ForEachShareOfSlots(stop, [&](std::set<Slot> slots) {
    const std::scoped_lock no_imports(store_->yielding());
    storage::Transaction transaction(*store_);
    transaction.Amend({.forgotten_slots = std::move(slots)});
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

bool Database::AwaitVisible(std::uint64_t position, const std::stop_token& stop,
                            std::chrono::steady_clock::time_point deadline) {
  return ingest_->AwaitVisible(position, stop, deadline);
}

std::unique_ptr<BulkWrite> Database::BeginStagedWrite() {
  return std::make_unique<storage::StagedWrite>(*store_);
}

storage::Troubles Database::CurrentTroubles() const {
  return {.writes = ingest_->State().trouble, .merges = store_->MergeTrouble()};
}

storage::Gauges Database::CurrentGauges() const {
  const storage::IngestState ingest = ingest_->State();
  storage::Gauges gauges = store_->CurrentGauges();
  gauges.buffered_bytes = ingest.buffered_bytes;
  gauges.rounds = ingest.rounds;
  return gauges;
}

}  // namespace pastdb::server
