#pragma once

#include <string_view>

#include "executor/context.h"
#include "model/batch.h"

// Looking into traversers. Each result has a cell for every traverser, absent where it has nothing.
namespace pastdb::executor {

// A property of vertices or edges, or a field of rows or maps.
Column PropertyOf(const Batch& batch, std::string_view name, const storage::Snapshot& snapshot);

// An edge or row that is selected whole becomes a map.
Column Selected(const planner::Selector& selector, const Batch& batch, Context& context);

// The same, for telling traversers apart: edges and rows stay in their columns, edges with rank.
Batch SelectedKeys(const planner::Selector& selector, const Batch& batch, Context& context);

Buffer<RowIndex> PresentRows(const Column& column);

}  // namespace pastdb::executor
