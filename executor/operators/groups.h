#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "executor/base/operator.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {

// What a GroupingOperator computes. The plan that it refers to must outlive the operator.
struct Grouping {
  std::span<const planner::Selector> keys;
  std::span<const planner::Pipeline> totals;  // Each is a traversal over a whole group.

  // A later operator combines the groups that have equal keys, so a full table is not spilled. Its
  // groups are emitted, and it starts again.
  bool is_partial = false;

  // Whether the output, or the input, has the states of accumulators after the keys. Every total
  // must then be a planner::Aggregate.
  bool gives_states = false;
  bool takes_states = false;

  bool takes_partial_results = false;  // As planner::Group::Stage::kFinal.
  bool may_spill_members = true;       // See SpillingChains.
};

// The hash aggregate behind group(), groupCount() and summarize(). A total that is a
// planner::Aggregate has an Accumulator, and any other has a chain of operators for each group.
class GroupingOperator : public Operator {
 public:
  GroupingOperator(const Grouping& grouping, const Wiring& wiring);

 protected:
  void Consume(Batch batch) override;
  void End() override;

  // The two halves of Consume.
  KeyedRows Keyed(Batch batch);
  void Add(KeyedRows rows);

  // Passes all groups so far to Take, in no order, and forgets them.
  void Flush();

  // Gets the keys of some groups, and then their totals. A total is absent if it gives nothing.
  virtual void Take(std::vector<Column> columns) = 0;

  // May throw, if the result cannot hold that many more groups.
  virtual void RequireRoomFor(std::size_t /*groups*/) const {}

 private:
  class Table;

  std::unique_ptr<AggregateTable> MakeTable();

  Grouping grouping_;
  bool only_counts_;
  bool has_input_ = false;
  PartitionedAggregate aggregate_;
  std::unique_ptr<AggregateTable> partial_;  // In place of `aggregate_`.
};

}  // namespace pastdb::executor
