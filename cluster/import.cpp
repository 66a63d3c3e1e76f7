#include "cluster/import.h"

#include <absl/strings/escaping.h>

#include "base/machine.h"
#include "cluster/import_batches.h"
#include "cluster/status.h"

namespace pastdb::cluster {
namespace {

// Tracks the batches in flight, and the first failure.
class Progress {
 public:
  explicit Progress(Dispatcher& dispatcher) : dispatcher_(dispatcher) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { Await(); }

  // A log shard accepts a producer's batches only in sequence, so a failure leaves no gap.
  void Send(LoggedBatch batch) {
    std::unique_lock lock(mutex_);
    if (failure_) throw Error(*failure_);
    ++open_;
    lock.unlock();
    dispatcher_.Send(std::move(batch), [this](const storage::Acknowledgement& outcome) {
      const std::scoped_lock relock(mutex_);
      if (!failure_) failure_ = outcome.failure;
      --open_;
      ended_.notify_all();
    });
  }

  void Finish() {
    Await();
    if (failure_) throw Error(*failure_);
  }

 private:
  void Await() {
    std::unique_lock lock(mutex_);
    ended_.wait(lock, [&] { return open_ == 0; });
  }

  Dispatcher& dispatcher_;
  std::mutex mutex_;  // Guards the rest.
  std::condition_variable ended_;
  std::size_t open_ = 0;
  std::optional<Error> failure_;
};

bool IsOfObjects(const StreamedRows& rows) {
  const auto* table = std::get_if<VertexBatch>(&rows);
  return table != nullptr && table->label == Label::kObject;
}

// Rounds keep a location's first point, so the keys of split locations are written out here.
// Returns the location of each edge.
Buffer<LocationId> SettleLocations(StreamedRows& rows, MovedLocations policy,
                                   storage::LocationResolver& locations) {
  if (const auto* table = std::get_if<VertexBatch>(&rows)) {
    for (std::size_t row = 0; table->label == Label::kLocation && row < table->size(); ++row) {
      locations.OfVertex(table->keys.text(row), PointAt(table->points, row));
    }
    return {};
  }
  auto& edges = std::get<EdgeBatch>(rows);
  Buffer<LocationId> ids = locations.OfEdges(edges, policy);
  if (policy != MovedLocations::kSplit) return ids;
  Column keys;
  for (std::size_t row = 0; row < ids.size(); ++row) {
    keys.Append(IsRawPoint(ids[row]) ? edges.locations.Get(row)
                                     : locations.table()->KeyOf(ids[row]));
  }
  edges.locations = std::move(keys);
  return ids;
}

// Ends an attempt whose staged rows the cluster has discarded.
struct TenureEnded {};

}  // namespace

// The batches are in the order in which release 1.0.0 numbered them: tables of objects come last.
void Import::ForEachMissingBatch(RowsVisitor visit) {
  const storage::Totals totals = here_->part().Current()->contents().totals;
  storage::LocationResolver locations(here_->part().Current()->contents().locations);
  report_ = {};
  std::uint64_t sequence = 0;
  bool has_objects = false;
  Replay([&](StreamedRows rows, MovedLocations policy, bool /*is_last*/) {
    const Buffer<LocationId> ids = SettleLocations(rows, policy, locations);
    if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
      report_.edges += edges->size();
      report_.expired_edges += totals.CountExpired(edges->times);
    }
    has_objects |= IsOfObjects(rows);
    if (!IsOfObjects(rows) && ++sequence > outcome_.settled) visit(std::move(rows), ids);
  });
  report_.new_named_locations = locations.added();
  report_.moves = locations.Moves();
  if (!has_objects) return;
  Replay([&](StreamedRows rows, MovedLocations /*policy*/, bool /*is_last*/) {
    if (IsOfObjects(rows) && ++sequence > outcome_.settled) visit(std::move(rows), {});
  });
}

bool Import::IsStored() {
  const std::shared_ptr<const PinnedSnapshot> pinned = here_->PinLatest();
  const storage::View& catalog = pinned->snapshot->catalog();
  const std::uint64_t last = storage::StoredLastBatch(catalog, outcome_.producer).sequence;
  const auto is_stored = [&](const auto& receipt) {
    return catalog.Get(RecordKey(storage::Record::kReceipt, receipt.first)).has_value();
  };
  if (last > 0 && std::ranges::all_of(receipts(), is_stored)) return true;
  may_be_stored_ = false;
  if (std::ranges::any_of(receipts(), is_stored)) FailAsStoredTwice();
  outcome_.settled = last;
  outcome_.sequence = last + 1;
  return false;
}

void Import::StoreAsOneEdit() {
  storage::Writes edit{.mutations = {.receipts = receipts()}};
  ForEachMissingBatch([&](StreamedRows rows, const Buffer<LocationId>& /*locations*/) {
    edit.rows.push_back(std::move(rows));
  });
  LoggedBatch logged = LoggedEdit(outcome_, edit);
  Progress progress(dispatcher_);
  may_be_stored_ = true;
  progress.Send(std::move(logged));
  progress.Finish();
  log_.AwaitVisible(log_.Fence(), {});
}

// No move copies staged rows, so staging waits for a move or a repair to end.
Round Import::AwaitStableTenure() const {
  Deadline for_failover{After(limits::kFailoverTime), stop()};
  for (Backoff backoff;; backoff.Pause(for_failover)) {
    FailIfCancelled();
    const std::shared_ptr<const Layout> layout = here_->PinLatest({.stop = stop()})->layout;
    if (!layout->target && layout->Lost().empty()) return layout->Tenure();
    if (here_->AreAllUp()) for_failover.until = After(limits::kFailoverTime);
    if (for_failover.IsOver()) Fail(ErrorClass::kRetry, "a node is down; see 'pastdb status'");
  }
}

void Import::StageAndCommit() {
  const Round tenure = AwaitStableTenure();
  const auto is_current = [&] {
    return here_->participant().history().Latest().layout->Tenure() == tenure;
  };
  ImportBatches batches("staged " + absl::BytesToHexString(RandomBytes(16)), tenure,
                        here_->part().Current()->contents().totals);
  Progress progress(dispatcher_);
  try {
    ForEachMissingBatch([&](StreamedRows rows, const Buffer<LocationId>& locations) {
      if (!is_current()) throw TenureEnded();
      for (LoggedBatch& batch : batches.Stage(std::move(rows), locations))
        progress.Send(std::move(batch));
    });
    progress.Finish();
    log_.AwaitVisible(log_.Fence(), {.stop = stop()});
    FailIfCancelled();
    may_be_stored_ = true;
    progress.Send(batches.Commit(outcome_, receipts()));
    progress.Finish();
  } catch (const TenureEnded&) {
    return;
  } catch (const std::exception&) {
    try {
      progress.Send(batches.Abandon());
      progress.Finish();
    } catch (const std::exception&) {
      if (is_current()) here_->participant().shards().Seal();  // That ends the tenure.
    }
    throw;
  }
  log_.AwaitVisible(log_.Fence(), {});
}

CommitReport Import::Commit() {
  // About what one round takes from a log shard in any case.
  constexpr std::uint64_t kMostBytesInOneEdit = 8 << 20;
  const auto objects = [&] { return here_->part().Current()->contents().totals.objects; };
  const std::uint64_t objects_before = objects();
  const bool is_first = here_->part().Current()->summaries().empty();
  EndDryRun();
  outcome_.producer = Producer("import");
  std::size_t attempts = 0;
  try {
    // An earlier run of this very import may have ended after the caller looked for its receipts.
    for (; !IsStored(); ++attempts) {
      if (attempts == limits::kImportAttempts) {
        Fail(ErrorClass::kRetry,
             "the import started {} times, and each time the cluster's nodes changed, a purge ran "
             "or another write added a name of a property",
             attempts);
      }
      staged_bytes() <= kMostBytesInOneEdit ? StoreAsOneEdit() : StageAndCommit();
    }
  } catch (const Error& error) {
    if (may_be_stored_) {
      Fail(ErrorClass::kOutcomeUnknown, "{}. The import is stored whole or not at all{}",
           error.what(), receipts().empty() ? "" : "; run it again to be sure of it");
    }
    throw Error(error.error_class() == ErrorClass::kOutcomeUnknown ? ErrorClass::kRetry
                                                                   : error.error_class(),
                fmt::format("{}. This command has stored nothing", error.what()), error.code());
  }
  if (attempts == 0) ForEachMissingBatch([](auto&&...) {});
  report_.new_objects = std::max(objects(), objects_before) - objects_before;
  // A first import's regions were placed before their sizes were known.
  if (is_first && report_.edges > 0) AwaitBalance(*here_);
  return report_;
}

}  // namespace pastdb::cluster
