#include "executor/operators/scatter.h"

#include <algorithm>

#include "base/parallel.h"
#include "executor/base/gather.h"
#include "executor/operators/chain.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {
namespace {

void RunMorsels(const planner::Fragment& fragment, Context& context, Consumer& output) {
  Gather gather(fragment.morsels, context, output);
  ParallelFor(fragment.morsels, [&](std::size_t morsel) {
    try {
      GatherInput inlet(gather, morsel);
      Chain(fragment.operators, context, inlet, {morsel, fragment.morsels}).Finish();
      gather.End(morsel);
    } catch (...) {
      gather.Abandon();
      throw;
    }
  });
}

struct Assignment {
  NodeId node = kNoNode;
  std::optional<std::vector<VertexKey>> keys;
};

NodeId PrimaryOfKey(const VertexKey& vertex, const Context& context) {
  const storage::Order order = storage::OrderOf(vertex.label);
  storage::Partition partition = SlotOfKey(vertex.key);
  if (vertex.label == Label::kLocation) {
    std::optional<LocationId> id = context.locations().FindNamed(vertex.key);
    if (!id) id = ParseRawPointKey(context.space(), vertex.key);
    if (!id) return context.peers().self();
    partition = storage::PartitionOf(order, context.locations().GroupOf(*id));
  }
  return context.peers().PrimaryOf(order, partition);
}

// Keys must keep their order, so each consecutive range with one primary is one assignment. With
// too many ranges, returns none: fetching their edges in bulk is then cheaper.
std::vector<Assignment> Assignments(const planner::Node& first, const Context& context) {
  constexpr std::size_t kMostStretches = 32;
  const auto* source = first.If<planner::Vertices>();
  std::vector<Assignment> assignments;
  if (source == nullptr || context.peers().is_alone()) return assignments;
  if (!source->keys) {
    for (const NodeId node : context.peers().nodes()) assignments.push_back({node});
    return assignments;
  }
  for (const VertexKey& key : *source->keys) {
    const NodeId primary = PrimaryOfKey(key, context);
    if (assignments.empty() || assignments.back().node != primary) {
      if (assignments.size() == kMostStretches) return {};
      assignments.push_back({primary, std::vector<VertexKey>()});
    }
    assignments.back().keys->push_back(key);
  }
  return assignments;
}

// Records one lookup for each key that the fragment starts from.
void CountLookups(const planner::Fragment& fragment, const Context& context) {
  const auto& keys = fragment.operators.front().If<planner::Vertices>()->keys;
  for (std::size_t i = 0; keys && i < keys->size(); ++i) {
    const auto& [label, key] = (*keys)[i];
    if (label == Label::kObject) {
      context.peers().CountLookup(storage::Order::kKT, SlotOfKey(key));
    } else if (const auto id = context.locations().FindNamed(key)) {
      context.peers().CountLookup(
          storage::Order::kST,
          storage::PartitionOf(storage::Order::kST, context.locations().GroupOf(*id)));
    }
  }
}

}  // namespace

std::uint64_t Run(const RunFragment& task, Context& context, Send<RunFragment> send) {
  CountLookups(task.fragment, context);
  CallbackConsumer output(send);
  RunMorsels(task.fragment, context, output);
  return 0;
}

void RunScatter(const planner::Fragment& fragment, Context& context, Consumer& output) {
  const std::vector<Assignment> assignments = Assignments(fragment.operators.front(), context);
  if (assignments.empty()) return RunMorsels(fragment, context, output);
  Gather gather(assignments.size(), context, output);
  std::stop_source stop;
  const std::stop_callback cancel(context.options().cancel, [&] { stop.request_stop(); });
  const auto run = [&](std::size_t index) {
    RunFragment task{fragment, context.profiling() ? planner::Mode::kProfile : planner::Mode::kRun,
                     context.options().with_places};
    task.fragment.operators.front().If<planner::Vertices>()->keys = assignments[index].keys;
    // profile() waits for every node's measurements.
    const auto stop_if_done = [&] {
      if (gather.satisfied() && !context.profiling()) stop.request_stop();
    };
    try {
      if (assignments[index].node == context.peers().self()) {
        CountLookups(task.fragment, context);
        GatherInput inlet(gather, index);
        RunMorsels(task.fragment, context, inlet);
      } else {
        Ask(context, assignments[index].node, task, stop.get_token(), [&](Batch batch) {
          gather.Push(index, std::move(batch));
          stop_if_done();
        });
      }
      gather.End(index);
      stop_if_done();
    } catch (...) {
      const bool is_first = stop.request_stop();
      gather.Abandon();
      if (is_first) throw;
    }
  };
  if (assignments.size() == 1) {
    run(0);
  } else {
    context.peers().RunConcurrently(assignments.size(), run);
  }
  context.CheckAlive();
}

}  // namespace pastdb::executor
