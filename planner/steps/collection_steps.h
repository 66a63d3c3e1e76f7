#pragma once

#include <utility>

#include "planner/steps/binder.h"

// A step with Scope.local is its usual operator, run over the items of each traverser.
namespace pastdb::planner {

// Emits the first result of `nodes`.
inline void AddOverItems(Binder& binder, Pipeline nodes, Stream output) {
  nodes.insert(nodes.begin(), {Unfold{}});
  binder.Add(Pick{{.kind = Selector::Kind::kTraversal, .traversal = std::move(nodes)}},
             std::move(output));
}

// Emits a list or map of the items that `op` emits.
inline void AddRearrange(Binder& binder, Operator op, bool is_slice) {
  binder.Add(Rearrange{{{Unfold{}}, {std::move(op)}, {Fold{}}}, is_slice}, kUnknownStream);
}

}  // namespace pastdb::planner
