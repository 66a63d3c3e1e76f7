#include "executor/operators/scatter.h"

#include <algorithm>

#include "executor/base/gather.h"
#include "executor/operators/chain.h"
#include "executor/reading/errands.h"
#include "model/parallel.h"

namespace pastdb::executor {
namespace {

std::size_t ParkingBytes(const Context& context) {
  constexpr std::size_t kMostParkedBytes = 64 << 20;
  return std::min(kMostParkedBytes, context.free_bytes() / 8);
}

void RunShares(const planner::Fragment& fragment, Context& context, Consumer& output) {
  Gather gather(fragment.shares, ParkingBytes(context), output);
  ParallelFor(fragment.shares, [&](std::size_t share) {
    try {
      Inlet inlet(gather, share);
      Chain(fragment.operators, context, inlet, {share, fragment.shares}).Finish();
      gather.End(share);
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

NodeId HomeOfKey(const VertexKey& vertex, const Context& context) {
  const storage::Order order = storage::OrderOf(vertex.label);
  storage::Partition partition = SlotOfKey(vertex.key);
  if (vertex.label == Label::kLocation) {
    std::optional<LocationId> id = context.locations().FindNamed(vertex.key);
    if (!id) id = ParseRawPointKey(context.space(), vertex.key);
    if (!id) return context.peers().self();
    partition = storage::PartitionOf(order, context.locations().GroupOf(*id));
  }
  return context.peers().HomeOf(order, partition);
}

// Keys keep their order, so each stretch of them with one home is sent there. With many stretches
// there are no assignments: it is cheaper to fetch their edges in bulk.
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
    const NodeId home = HomeOfKey(key, context);
    if (assignments.empty() || assignments.back().node != home) {
      if (assignments.size() == kMostStretches) return {};
      assignments.push_back({home, std::vector<VertexKey>()});
    }
    assignments.back().keys->push_back(key);
  }
  return assignments;
}

// A fragment that starts from keys looks each of them up.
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

std::uint64_t Run(const RunFragment& errand, Context& context, Send<RunFragment> send) {
  CountLookups(errand.fragment, context);
  Relay output(send);
  RunShares(errand.fragment, context, output);
  return 0;
}

void RunWhereTheDataIs(const planner::Fragment& fragment, Context& context, Consumer& output) {
  const std::vector<Assignment> assignments = Assignments(fragment.operators.front(), context);
  if (assignments.empty()) return RunShares(fragment, context, output);
  Gather gather(assignments.size(), ParkingBytes(context), output);
  std::stop_source stop;
  const std::stop_callback cancel(context.options().cancel, [&] { stop.request_stop(); });
  const auto run = [&](std::size_t index) {
    RunFragment errand{fragment, context.plan_nodes(),
                       context.profiling() ? planner::Mode::kProfile : planner::Mode::kRun};
    errand.fragment.operators.front().If<planner::Vertices>()->keys = assignments[index].keys;
    // A profile waits for every node's figures.
    const auto stop_if_done = [&] {
      if (gather.satisfied() && !context.profiling()) stop.request_stop();
    };
    try {
      if (assignments[index].node == context.peers().self()) {
        CountLookups(errand.fragment, context);
        Inlet inlet(gather, index);
        RunShares(errand.fragment, context, inlet);
      } else {
        Ask(context, assignments[index].node, errand, stop.get_token(), [&](Batch batch) {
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
    context.peers().SideBySide(assignments.size(), run);
  }
  context.CheckAlive();
}

}  // namespace pastdb::executor
