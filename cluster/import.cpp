#include "cluster/import.h"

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

// LogShards keep a location's first point, so the keys of split locations are written out here.
void SettleLocations(StreamedRows& rows, MovedLocations policy,
                     storage::LocationResolver& locations) {
  if (const auto* table = std::get_if<VertexBatch>(&rows)) {
    for (std::size_t row = 0; table->label == Label::kLocation && row < table->size(); ++row) {
      locations.OfVertex(table->keys.text(row), PointAt(table->points, row));
    }
    return;
  }
  auto& edges = std::get<EdgeBatch>(rows);
  const Buffer<LocationId> ids = locations.OfEdges(edges, policy);
  if (policy != MovedLocations::kSplit) return;
  Column keys;
  for (std::size_t row = 0; row < ids.size(); ++row) {
    keys.Append(IsRawPoint(ids[row]) ? edges.locations.Get(row)
                                     : locations.table()->KeyOf(ids[row]));
  }
  edges.locations = std::move(keys);
}

}  // namespace

CommitReport Import::Commit() {
  const auto objects = [&] { return here_->part().store().Current()->contents().totals.objects; };
  const storage::Totals totals = here_->part().store().Current()->contents().totals;
  const bool is_first = here_->part().store().Current()->summaries().empty();
  const std::string producer = Producer("import");
  // An earlier run of this very import may have ended after the caller looked for its receipts.
  if (here_->part().LastBatchOf(producer).sequence == 0) RequireNewReceipts();
  storage::LocationResolver locations(here_->part().store().Current()->contents().locations);
  CommitReport report;
  try {
    Progress progress(dispatcher_);
    std::uint64_t sequence = 0;
    bool has_objects = false;
    Replay([&](StreamedRows rows, MovedLocations policy, bool /*is_last*/) {
      SettleLocations(rows, policy, locations);
      if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
        report.edges += edges->size();
        report.expired_edges += totals.CountExpired(edges->times);
      }
      has_objects |= IsOfObjects(rows);
      if (!IsOfObjects(rows)) progress.Send(Logged({producer, ++sequence}, rows));
    });
    // Objects are sent after their edges, or --drop-empty could drop their properties in between.
    const auto send_objects = [&](const StreamedRows& rows, MovedLocations /*policy*/,
                                  bool /*is_last*/) {
      if (IsOfObjects(rows)) progress.Send(Logged({producer, ++sequence}, rows));
    };
    if (has_objects) Replay(send_objects);
    if (!receipts().empty())
      progress.Send(LoggedEdit({producer, ++sequence}, {.mutations = {.receipts = receipts()}}));
    progress.Finish();
    flush_();
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}. A part of the import may be stored{}", error.what(),
         receipts().empty() ? "" : "; run it again to store the rest");
  }
  report.new_objects = std::max(objects(), totals.objects) - totals.objects;
  report.new_named_locations = locations.added();
  report.moves = locations.Moves();
  // A first import's regions were placed before their sizes were known.
  if (is_first && report.edges > 0) AwaitBalance(*here_);
  return report;
}

}  // namespace pastdb::cluster
