#pragma once

#include <string_view>

#include "executor/context.h"
#include "model/batch.h"

// Looking into traversers. Each result has a cell for every traverser, absent where it has nothing.
namespace pastdb::executor {

// A property of vertices or edges, or a field of rows or maps.
Column PropertyOf(const Batch& batch, std::string_view name, Context& context);

// Values, or the columns of edges or rows that are selected whole.
Batch Selected(const planner::Selector& selector, const Batch& batch, Context& context);

// As in Gremlin, a traverser for which nothing is selected is dropped.
void DropAbsent(const Batch& selected, Buffer<RowIndex>& rows);
Buffer<RowIndex> PresentRows(const Batch& selected);

}  // namespace pastdb::executor
