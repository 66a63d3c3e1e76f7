#pragma once

#include "executor/base/context.h"
#include "executor/spill/keyed_rows.h"
#include "model/batch.h"

namespace pastdb::executor {

// A cell for every traverser, absent where nothing is selected.
Column Selected(const planner::Selector& selector, const Batch& batch, Context& context);

// If `traversal` only reads one field of the batch's edges or rows, that field. Otherwise null.
const Column* FieldReadBy(std::span<const planner::Node> traversal, const Batch& batch,
                          const Context& context);

// Uses the ring's selectors round-robin.
Column Selected(const planner::Ring& ring, std::size_t turn, const Batch& batch, Context& context);

// Doubles drawn evenly from 0 up to but not including 1.
Column RandomFractions(std::size_t count);

// As in Gremlin, a traverser for which nothing is selected is dropped.
void DropAbsent(const Column& selected, Buffer<RowIndex>& rows);
Buffer<RowIndex> PresentRows(const Column& selected);

struct Selections {
  std::vector<Column> columns;  // One for each selector, with a cell for every traverser.
  Buffer<RowIndex> rows;        // The rows for which every selector has a value.
};

Selections SelectEach(std::span<const planner::Selector> selectors, const Batch& batch,
                      Context& context);

// The traversers for which every selector has a value, with those values as their keys.
KeyedRows WithKeys(std::span<const planner::Selector> selectors, Batch batch, Context& context);

}  // namespace pastdb::executor
