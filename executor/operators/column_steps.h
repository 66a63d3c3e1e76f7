#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <variant>

#include "executor/base/operator.h"
#include "executor/operators/selection.h"
#include "model/batch.h"

// The steps that map a time or a place to at most one value, as functions on columns. Each gives a
// cell for every traverser, absent where the step has no result. `node` is the id of the plan node.
namespace pastdb::executor {

Column Mapped(const planner::Bucket& op, const Batch& batch, Context& context, std::size_t node);
Column Mapped(const planner::TimePart& op, const Batch& batch, Context& context, std::size_t node);
Column Mapped(const planner::DistanceFrom& op, const Batch& batch, Context& context,
              std::size_t node);
Column Mapped(const planner::GridCell& op, const Batch& batch, Context& context, std::size_t node);
Column Mapped(const planner::Zone& op, const Batch& batch, Context& context, std::size_t node);

template <typename Op>
concept ColumnStep =
    requires(const Op& op, const Batch& batch, Context& context) { Mapped(op, batch, context, 0); };

// Nothing if the node is not one of those steps.
inline std::optional<Column> MappedColumn(const planner::Node& node, const Batch& batch,
                                          Context& context) {
  return std::visit(
      [&]<typename Op>(const Op& op) -> std::optional<Column> {
        if constexpr (ColumnStep<Op>) {
          return Mapped(op, batch, context, node.id);
        } else {
          return std::nullopt;
        }
      },
      node.op);
}

// The operator of such a step.
template <ColumnStep Op>
void Apply(const Op& op, Batch batch, Operator& self) {
  Column cells = Mapped(op, batch, self.context(), self.node());
  const Batch all = Batch::OfValues(std::move(cells), std::move(batch.lineage));
  self.EmitRows(all, PresentRows(all.values()));
}

}  // namespace pastdb::executor
