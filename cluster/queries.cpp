#include "cluster/queries.h"

#include <algorithm>

#include <fmt/format.h>

#include "cluster/placement/routes.h"
#include "executor/executor.h"
#include "executor/reading/remote_tasks.h"
#include "model/limits.h"

namespace pastdb::cluster {
namespace {

class QueryPeers : public executor::Peers {
 public:
  QueryPeers(NodeInstance& here, const PinnedSnapshot& pinned, Nodes down, Clock::time_point until)
      : here_(here),
        version_(pinned.version),
        placement_(pinned.layout->placement),
        routes_(placement_, std::move(down)),
        cells_{routes_.CellsToRead(here.self(), Order::kKT),
               routes_.CellsToRead(here.self(), Order::kST)},
        until_(until) {
    for (const auto& [node, member] : pinned.layout->members) {
      if (!Contains(routes_.down(), node) && placement_.Uses(node)) nodes_.push_back(node);
    }
  }

  NodeId self() const override { return here_.self(); }
  std::span<const NodeId> nodes() const override { return nodes_; }

  NodeId OwnerOf(Order order, Partition partition) const override {
    return IsEmpty(order, partition) ? self() : routes_.OwnerOf(order, partition);
  }

  NodeId PrimaryOf(Order order, Partition partition) const override {
    if (order == Order::kKT) return routes_.PrimaryOf(partition);
    const NodeId owner = routes_.OwnerOf(order, partition);
    return owner == kNoNode ? nodes_.front() : owner;
  }

  bool KnowsObjectsOf(Slot slot) const override { return placement_.KeepsObjects(self(), slot); }
  const storage::Cells* CellsToRead(Order order) const override {
    return &cells_.at(static_cast<std::size_t>(order));
  }
  bool FallsBack(Order order) const override { return routes_.FallsBack(order); }

  std::string Ask(NodeId node, const std::string& task, const std::stop_token& stop,
                  absl::FunctionRef<void(std::string_view)> take) const override {
    const auto take_piece = [&](const Answer& piece) { take(std::get<std::string>(piece)); };
    return here_.network().Ask(node, RemoteTask{version_, routes_.down(), task}, take_piece,
                               {until_, stop});
  }

  void RunConcurrently(std::size_t count,
                       absl::FunctionRef<void(std::size_t)> task) const override {
    here_.network().RunConcurrently(count, task);
  }

  void CountLookup(Order order, Partition partition) const override {
    if (routes_.OwnerOf(order, partition) == self())
      here_.participant().lookups().Count(order, partition);
  }

 private:
  bool IsEmpty(Order order, Partition partition) const {
    return order == Order::kST && !placement_.UnitOf(partition).is_placed();
  }

  NodeInstance& here_;
  HeadVersion version_;
  const Placement& placement_;
  Routes routes_;
  std::array<storage::Cells, 2> cells_;
  Clock::time_point until_;
  Nodes nodes_;
};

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

void ReadWithFailover(const CurrentNodeInstance& current, const engine::ReadState& state,
                      engine::SnapshotSource::Reader read) {
  const Clock::time_point failover_ends = After(limits::kFailoverTime);
  Backoff backoff;
  const auto pause = [&] {
    return backoff.Pause({std::min(failover_ends, state.deadline.until), state.deadline.stop});
  };
  std::set<NodeId> unreachable;
  std::optional<Error> waited_for;
  for (;;) {
    const std::shared_ptr<NodeInstance> here = current();
    std::shared_ptr<const PinnedSnapshot> pinned;
    Nodes down;
    try {
      pinned = here->PinLatest(state.deadline);
      std::erase_if(unreachable,
                    [&](NodeId node) { return !pinned->layout->members.contains(node); });
      std::ranges::set_union(here->DownIn(*pinned->layout), unreachable, std::back_inserter(down));
      RequireComplete(*pinned->layout, down);
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kTimeout && waited_for) throw Error(*waited_for);
      unreachable.clear();
      waited_for = error;
      if (error.error_class() == ErrorClass::kRetry && !state.has_given_results && pause())
        continue;
      if (state.deadline.stop.stop_requested()) executor::FailCancelled();
      throw;
    }

    const Clock::time_point tried_at = Clock::now();
    try {
      return read(SnapshotOf(*pinned), QueryPeers(*here, *pinned, down, state.deadline.until));
    } catch (const Unreachable& error) {
      if (state.has_sent_edit) throw;
      if (state.has_given_results) Fail(ErrorClass::kRetry, "{}; run it again", error.what());
      if (unreachable.insert(error.node()).second) continue;
      waited_for = error;
      if (!pause()) throw;
    } catch (const Error& error) {
      // If most of the time went on waiting for nodes, report that: narrowing would not help.
      const bool mostly_waited = waited_for && tried_at - state.began > Clock::now() - tried_at;
      if (error.code() == ErrorCode::kTimeout && mostly_waited && !state.has_sent_edit)
        throw Error(*waited_for);
      throw;
    }
  }
}

std::string RunRemoteTask(NodeInstance& here, const RemoteTask& task, PieceSink send,
                          const std::stop_token& stop) {
  const std::optional<PinnedSnapshot> pinned = here.participant().At(task.version);
  if (!pinned)
    throw Unreachable(here.self(), fmt::format("node {} has restarted, or has left", here.self()));
  const QueryPeers peers(here, *pinned, task.down, Clock::time_point::max());
  return executor::RunRemoteTask(
      task.task, SnapshotOf(*pinned), peers,
      {.cancel = stop,
       .memory_account = std::make_shared<MemoryAccount>(here.node_context().query_resources.memory,
                                                         MemoryAccount::Holder::kRemoteTask),
       .spill_space = &here.node_context().query_resources.spill},
      [&](std::string piece) { send(std::move(piece)); });
}

}  // namespace pastdb::cluster
