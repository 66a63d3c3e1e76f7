#include "cluster/queries.h"

#include <algorithm>

#include <fmt/format.h>

#include "cluster/placement/routes.h"
#include "executor/executor.h"
#include "executor/reading/errands.h"
#include "model/limits.h"
#include "parser/parameters.h"
#include "parser/parser.h"
#include "planner/planner.h"

namespace pastdb::cluster {
namespace {

using protocol::Clock;

class QueryPeers : public executor::Peers {
 public:
  QueryPeers(Incarnation& here, const Moment& moment, Nodes down, Clock::time_point deadline)
      : here_(here),
        mark_(moment.mark),
        placement_(moment.layout->placement),
        routes_(placement_, std::move(down)),
        cells_{routes_.CellsToRead(here.self(), Order::kKT),
               routes_.CellsToRead(here.self(), Order::kST)},
        deadline_(deadline) {
    for (const auto& [node, member] : moment.layout->members) {
      if (!Contains(routes_.down(), node) && placement_.Uses(node)) nodes_.push_back(node);
    }
  }

  void EndBy(Clock::time_point deadline) { deadline_ = std::min(deadline_, deadline); }

  NodeId self() const override { return here_.self(); }
  std::span<const NodeId> nodes() const override { return nodes_; }

  NodeId OwnerOf(Order order, Partition partition) const override {
    return IsEmpty(order, partition) ? self() : routes_.OwnerOf(order, partition);
  }

  NodeId HomeOf(Order order, Partition partition) const override {
    if (order == Order::kKT) return routes_.HomeOf(partition);
    const NodeId owner = routes_.OwnerOf(order, partition);
    return owner == kNoNode ? nodes_.front() : owner;
  }

  bool KnowsObjectsOf(Slot slot) const override { return placement_.KeepsObjects(self(), slot); }
  const storage::Cells* CellsToRead(Order order) const override {
    return &cells_.at(static_cast<std::size_t>(order));
  }
  bool FallsBack(Order order) const override { return routes_.FallsBack(order); }

  std::string Ask(NodeId node, const std::string& errand, const std::stop_token& stop,
                  absl::FunctionRef<void(std::string_view)> take) const override {
    const auto take_piece = [&](const Answer& piece) { take(std::get<std::string>(piece)); };
    return here_.network().Ask(node, Errand{mark_, routes_.down(), errand}, take_piece,
                               {deadline_, stop});
  }

  void SideBySide(std::size_t count, absl::FunctionRef<void(std::size_t)> task) const override {
    here_.network().SideBySide(count, task);
  }

  void CountLookup(Order order, Partition partition) const override {
    if (routes_.OwnerOf(order, partition) == self())
      here_.participant().lookups().Count(order, partition);
  }

 private:
  bool IsEmpty(Order order, Partition partition) const {
    return order == Order::kST && !placement_.UnitOf(partition).is_placed();
  }

  Incarnation& here_;
  Mark mark_;
  const Placement& placement_;
  Routes routes_;
  std::array<storage::Cells, 2> cells_;
  Clock::time_point deadline_;
  Nodes nodes_;
};

// Keeps the first results back for a moment, since a query that has given none can be run again.
class FirstResults {
 public:
  explicit FirstResults(const ResultSink& sink) : sink_(sink) {}

  bool has_given_any() const { return is_flowing_; }

  void Take(const Batch& batch) {
    constexpr std::size_t kMostBytes = 1 << 20;
    if (is_flowing_) return sink_(batch);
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
    is_flowing_ = true;
    for (const Batch& batch : std::exchange(held_, {})) sink_(batch);
  }

  const ResultSink& sink_;
  Clock::time_point until_ = protocol::After(kSecond / 2);
  std::vector<Batch> held_;
  std::size_t bytes_ = 0;
  bool is_flowing_ = false;
};

// None, with nothing run, if the query writes and there is no `store`.
std::optional<std::vector<std::string>> RunAtOneRound(const CurrentIncarnation& current,
                                                      const parser::Expression& syntax,
                                                      std::string_view text, const ResultSink& sink,
                                                      const QueryOptions& options,
                                                      const executor::StoreEdit& store) {
  const Patience patience{
      options.timeout ? protocol::After(*options.timeout) : Clock::time_point::max(),
      options.cancel};
  Patience for_failover = patience.AtMost(limits::kFailoverTime);
  std::set<NodeId> unreachable;
  std::optional<Error> waited_for;
  for (protocol::Backoff backoff;;) {
    const std::shared_ptr<Incarnation> here = current();
    std::shared_ptr<const Moment> moment;
    Nodes down;
    try {
      moment = here->PinLatest();
      std::erase_if(unreachable,
                    [&](NodeId node) { return !moment->layout->members.contains(node); });
      std::ranges::set_union(here->DownIn(*moment->layout), unreachable, std::back_inserter(down));
      RequireComplete(*moment->layout, down);
    } catch (const Error& error) {
      unreachable.clear();
      waited_for = error;
      if (error.error_class() == ErrorClass::kRetry && backoff.Pause(for_failover)) continue;
      if (options.cancel.stop_requested()) executor::FailCancelled();
      throw;
    }
    QueryPeers peers(*here, *moment, down, patience.until);
    const storage::Snapshot& snapshot = SnapshotOf(*moment);
    const planner::Machines machines{peers.nodes().size(), true, peers.FallsBack(Order::kKT)};
    const planner::Plan plan =
        planner::MakePlan(syntax, text, storage::Statistics(snapshot), std::nullopt, machines);
    if (plan.writes && !store) return std::nullopt;
    if (plan.wishes.timeout) {
      const auto wished_end = *options.began + std::chrono::microseconds(*plan.wishes.timeout);
      peers.EndBy(wished_end);
      for_failover.until = std::min(for_failover.until, wished_end);
    }
    const Clock::time_point tried_at = Clock::now();
    FirstResults results(sink);
    bool has_sent_an_edit = false;
    const auto store_once = [&](Edit edit) {
      has_sent_an_edit = true;
      store(std::move(edit));
    };
    try {
      std::vector<std::string> notices = executor::Execute(
          plan, snapshot, options, [&](const Batch& batch) { results.Take(batch); }, peers,
          store_once);
      results.Finish();
      return notices;
    } catch (const Unreachable& error) {
      if (has_sent_an_edit) throw;
      if (results.has_given_any())
        Fail(ErrorClass::kRetry, "{}; run the query again", error.what());
      if (unreachable.insert(error.node()).second) continue;
      waited_for = error;
      if (!backoff.Pause(for_failover)) throw;
    } catch (const Error& error) {
      // A query that spent most of its time waiting for nodes would gain nothing by being narrowed.
      const bool mostly_waited = waited_for && tried_at - *options.began > Clock::now() - tried_at;
      if (error.code() == ErrorCode::kTimeout && mostly_waited && !has_sent_an_edit)
        throw Error(*waited_for);
      throw;
    }
  }
}

}  // namespace

void RequireComplete(const Layout& layout, const Nodes& down) {
  if (Routes(layout.placement, down).IsComplete()) return;
  std::vector<std::string> names;
  for (const NodeId node : down) {
    const Member& member = layout.members.at(node);
    if (!member.is_lost) names.push_back(fmt::format("node {} at {}", node, member.address));
  }
  Fail(ErrorClass::kRetry, "some data has no copy on a node that is up; start {}",
       fmt::join(names, " or "));
}

std::vector<std::string> RunQuery(const CurrentIncarnation& current, executor::Writers& writers,
                                  std::string_view text, const ResultSink& sink,
                                  QueryOptions options) {
  parser::Expression syntax = parser::Parse(text);
  parser::BindParameters(syntax, options.parameters);
  options.began = Clock::now();
  if (auto notices = RunAtOneRound(current, syntax, text, sink, options, {}))
    return std::move(*notices);
  return writers.Run(options, [&](const QueryOptions& in_turn, const executor::StoreEdit& store) {
    return RunAtOneRound(current, syntax, text, sink, in_turn, store).value();
  });
}

void RunDump(Incarnation& here, const DumpRequest& request, const PieceTaker& take,
             const std::stop_token& stop) {
  const std::shared_ptr<const Moment> moment = here.PinLatest();
  const Nodes down = here.DownIn(*moment->layout);
  RequireComplete(*moment->layout, down);
  try {
    executor::Dump(request, SnapshotOf(*moment),
                   QueryPeers(here, *moment, down, Clock::time_point::max()), stop, take);
  } catch (const Unreachable& error) {
    Fail(ErrorClass::kRetry, "{}; run the command again", error.what());
  }
}

std::string RunErrand(Incarnation& here, const Errand& errand, PieceSink send,
                      const std::stop_token& stop) {
  const std::optional<Moment> moment = here.participant().At(errand.mark);
  if (!moment)
    throw Unreachable(here.self(), fmt::format("node {} has restarted, or has left", here.self()));
  const QueryPeers peers(here, *moment, errand.down, Clock::time_point::max());
  return executor::RunErrand(errand.errand, SnapshotOf(*moment), peers,
                             {.cancel = stop, .shared_memory = here.surroundings().memory},
                             [&](std::string piece) { send(std::move(piece)); });
}

}  // namespace pastdb::cluster
