#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/interrupts.h"
#include "planner/plan/operators.h"

// Properties of plan nodes, and access to their nested pipelines.
namespace pastdb::planner {

enum class Role : std::uint8_t {
  kPasses,    // Emits input traversers unchanged.
  kMaps,      // Makes new traversers, each from one input traverser.
  kReduces,   // Makes new traversers from the whole input, with no labels or path.
  kBranches,  // Emits the results of its branches, with their labels and paths.
};

Role RoleOf(const Node& node);

// Whether the node's output for a traverser depends on that traverser alone.
bool IsRowWise(const Node& node);
bool AreRowWise(std::span<const Node> nodes);

// Whether the node, or any node nested in it, changes the graph.
bool Writes(const Node& node);
bool AnyWrites(std::span<const Node> nodes);

// Whether the node, or any node nested in it, adds to a side effect.
bool Accumulates(const Node& node);

// Whether the node, or any node nested in it, draws at random. Equal traversers must each take
// their own chance, so they cannot pass such a node as one.
bool DrawsLots(Node& node);

// Null unless the node reads edges.
Access* AccessOf(Node& node);

std::vector<Selector*> SelectorsOf(Node& node);

// The `where` of a step along a trace.
std::span<EdgeTest> EdgeTestsOf(Node& node);

// The nested traversals that are only tested for having a result.
std::vector<Pipeline*> TestsOf(Node& node);

// The nested traversals whose results are the node's output.
std::vector<Pipeline*> BranchesOf(Node& node);

// All nested traversals.
std::vector<Pipeline*> NestedIn(Node& node);
std::vector<const Pipeline*> NestedIn(const Node& node);

// The nested traversals that are not branches.
std::vector<Pipeline*> SubqueriesOf(Node& node);

// Visits nested pipelines before the one that holds them.
template <typename Visit>
void ForEachPipeline(Pipeline& pipeline, const Visit& visit) {
  for (Node& node : pipeline) {
    for (Pipeline* nested : NestedIn(node)) ForEachPipeline(*nested, visit);
  }
  CheckInterrupts();
  visit(pipeline);
}

template <typename Visit>
void ForEachNode(Pipeline& pipeline, const Visit& visit) {
  ForEachPipeline(pipeline, [&](Pipeline& each) {
    for (Node& node : each) visit(node);
  });
}

}  // namespace pastdb::planner
