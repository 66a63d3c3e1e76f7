#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "planner/plan/operators.h"

// What can be said of any node, and the ways into it.
namespace pastdb::planner {

enum class Role : std::uint8_t {
  kPasses,    // What it gives are traversers that it got.
  kMaps,      // It makes new traversers, each from one that it got.
  kReduces,   // It makes new traversers from all, with no labels or path.
  kBranches,  // What it gives is what its branches do, with their labels and paths.
};

Role RoleOf(const Node& node);

// Whether what it gives for a traverser depends on that traverser alone.
bool IsRowWise(const Node& node);
bool AreRowWise(std::span<const Node> nodes);

// Whether it, or anything inside it, changes the graph.
bool Writes(const Node& node);
bool AnyWrites(std::span<const Node> nodes);

// Null unless it reads edges.
Access* AccessOf(Node& node);

std::vector<Selector*> SelectorsOf(Node& node);

// The traversals of which it only asks whether they give anything.
std::vector<Pipeline*> TestsOf(Node& node);

// The traversals whose results are its own.
std::vector<Pipeline*> BranchesOf(Node& node);

// All the traversals inside it.
std::vector<Pipeline*> NestedIn(Node& node);
std::vector<const Pipeline*> NestedIn(const Node& node);

// Those that are not its branches.
std::vector<Pipeline*> AsidesOf(Node& node);

// Visits nested pipelines before the one that holds them.
template <typename Visit>
void ForEachPipeline(Pipeline& pipeline, const Visit& visit) {
  for (Node& node : pipeline) {
    for (Pipeline* nested : NestedIn(node)) ForEachPipeline(*nested, visit);
  }
  visit(pipeline);
}

template <typename Visit>
void ForEachNode(Pipeline& pipeline, const Visit& visit) {
  ForEachPipeline(pipeline, [&](Pipeline& each) {
    for (Node& node : each) visit(node);
  });
}

}  // namespace pastdb::planner
