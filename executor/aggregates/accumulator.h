#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "base/interface.h"
#include "executor/spill/spill_file.h"
#include "planner/plan/aggregate.h"

namespace pastdb::executor {

// Computes one aggregate for each of many numbered groups, a column at a time. No result depends on
// the order of the values, so the states of several accumulators can be merged. Not thread-safe.
class Accumulator : public Interface {
 public:
  // Adds empty groups.
  virtual void Resize(std::size_t groups) = 0;

  // Adds each row's value to the group at the same index. `values` is empty for a count, and its
  // absent cells are skipped. `bulks` is empty if all are 1.
  virtual void Add(const Column& values, std::span<const std::uint64_t> bulks, Rows groups) = 0;

  // Without what the accumulator reserves itself.
  virtual std::size_t MemoryBytes() const = 0;

  // A cell is absent where Gremlin's step gives nothing. Nothing may be added afterwards.
  virtual Column Results(Rows groups) = 0;

  // The number of columns that the state of a group takes.
  virtual std::size_t state_width() const { return 1; }
  virtual void AppendStates(Rows groups, std::vector<Column>& columns) {
    columns.push_back(Results(groups));
  }

  // For a state that is a set of values: passes the values, each as a state of its own.
  virtual void DrainSets(absl::FunctionRef<void(Rows groups, Column states)> /*take*/) {}

  // Adds the states of another accumulator, as in Add.
  virtual void Merge(std::span<const Field> states, Rows groups) {
    Add(states.front().column, {}, groups);
  }
};

std::unique_ptr<Accumulator> MakeAccumulator(const planner::Aggregate& aggregate, SpillOwner owner);

}  // namespace pastdb::executor
