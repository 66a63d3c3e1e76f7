#include "engine/query_runner.h"

#include "engine/planning.h"
#include "model/limits.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::engine {
namespace {

// Buffers the first results briefly: a cluster can retry a query that has not emitted any.
class FirstResults {
 public:
  FirstResults(const ResultSink& sink, ReadState& state) : sink_(sink), state_(state) {}

  void Take(const Batch& batch) {
    constexpr std::size_t kMostBytes = 1 << 20;
    if (state_.has_given_results) return sink_(batch);
    bytes_ += held_.emplace_back(batch).MemoryBytes();
    if (bytes_ > kMostBytes || Clock::now() > until_) Flush();
  }

  void Finish() {
    try {
      Flush();
    } catch (const EnoughResults&) {
      return;
    }
  }

 private:
  void Flush() {
    state_.has_given_results = true;
    for (const Batch& batch : std::exchange(held_, {})) sink_(batch);
  }

  const ResultSink& sink_;
  ReadState& state_;
  Clock::time_point until_ = After(kSecond / 2);
  std::vector<Batch> held_;
  std::size_t bytes_ = 0;
};

Deadline DeadlineOf(const QueryOptions& options) {
  if (!options.timeout || *options.timeout > limits::kTimeout) return {.stop = options.cancel};
  return {options.began.value() + std::chrono::microseconds(*options.timeout), options.cancel};
}

[[noreturn]] void FailWaitingToWrite(const QueryOptions& options) {
  if (options.cancel.stop_requested() || !options.timeout) executor::FailCancelled();
  executor::FailOutOfTime(*options.timeout);
}

// Takes the turn unless it is held, and waits until every acknowledged write is visible. False if
// the deadline passes first.
bool FollowEarlierWrites(StreamService& log, StreamService::Turn& turn, const Deadline& deadline) {
  try {
    if (!turn) turn = log.TakeTurn(deadline);
    return turn && log.AwaitVisible(log.Fence(), deadline);
  } catch (const Error& error) {
    throw Error(
        error.error_class(),
        fmt::format("the query has changed nothing, since it must follow earlier writes, and {}",
                    error.what()),
        error.code());
  }
}

}  // namespace

QueryRunner::Notices QueryRunner::Run(const planner::Statement& statement, const ResultSink& sink,
                                      QueryOptions options) {
  if (!options.began) options.began = Clock::now();
  options.timeout = TimeoutOf(statement, options);
  if (auto notices = RunOnSnapshot(statement, sink, options, {})) return std::move(*notices);
  return RunWriting(statement, sink, options);
}

std::optional<QueryRunner::Notices> QueryRunner::RunOnSnapshot(const planner::Statement& statement,
                                                               const ResultSink& sink,
                                                               const QueryOptions& options,
                                                               const StoreEdit& store) const {
  std::optional<Notices> notices;
  ReadState state{options.began.value(), DeadlineOf(options)};
  source_.Read(state, [&](const storage::Snapshot& snapshot, const executor::Peers& peers) {
    const planner::Topology topology{peers.nodes().size(), !peers.is_alone(),
                                     peers.FallsBack(storage::Order::kKT)};
    const planner::Plan plan =
        PlanQuery(statement, options, storage::Statistics(snapshot), topology);
    if (plan.writes && !store) return;
    const auto store_once = [&](const Edit& edit) {
      state.has_sent_edit = true;
      store(edit, snapshot.contents().totals.commit);
    };
    if (peers.is_alone()) {
      notices = executor::Execute(plan, snapshot, options, sink, peers, store_once);
      return;
    }
    FirstResults results(sink, state);
    notices = executor::Execute(
        plan, snapshot, options, [&](const Batch& batch) { results.Take(batch); }, peers,
        store_once);
    results.Finish();
  });
  return notices;
}

// The query takes its snapshot once every acknowledged write is visible. Its turn ends as soon as
// its own edit is visible, however slowly the caller reads the results.
QueryRunner::Notices QueryRunner::RunWriting(const planner::Statement& statement,
                                             const ResultSink& sink, const QueryOptions& options) {
  if (options.before_writing) options.before_writing();
  if (log_ == nullptr)
    FailInput("this query writes, but the database is open only for reading; open it for writing");
  const Deadline deadline = DeadlineOf(options);
  StreamService::Turn turn;
  const auto store = [&](const Edit& edit, std::uint64_t read_commit) {
    Check(turn != nullptr, "one edit for each query");
    log_->StoreEdit(edit, read_commit);
    turn.reset();
  };
  while (true) {
    if (!FollowEarlierWrites(*log_, turn, deadline)) FailWaitingToWrite(options);
    try {
      return RunOnSnapshot(statement, sink, options, store).value();
    } catch (const WriteConflict&) {
      continue;  // The query has given no results.
    } catch (const std::exception&) {
      if (turn) throw;
      const Error error = CurrentError();
      throw Error(ErrorClass::kOutcomeUnknown,
                  fmt::format("the query's changes are stored, so do not run it again, but its "
                              "results were cut short ({})",
                              error.what()),
                  error.code());
    }
  }
}

}  // namespace pastdb::engine
