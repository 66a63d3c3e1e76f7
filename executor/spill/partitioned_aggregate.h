#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "base/interface.h"
#include "executor/spill/hash_partitions.h"

namespace pastdb::executor {

// Aggregates rows by key in memory, and passes its results on in a way of its own.
class AggregateTable : public Interface {
 public:
  // Returns the rows, in order, whose keys are not in the table. Those are none if `admits_keys`.
  virtual Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) = 0;

  // Reserves the table's memory. False if the table should admit no more keys.
  virtual bool HasRoom() = 0;

  virtual void Finish() = 0;
};

// A hybrid hash aggregate. One table takes keys until its memory is full. The rows of further keys
// go to partitions on disk, and each of those is later aggregated in the same way.
//
// So one table sees all rows of a key, in their order, and partial results are never combined. Keys
// that are equivalent in the sort order reach the tables in order of first appearance. Not
// thread-safe.
class PartitionedAggregate {
 public:
  using MakeTable = std::function<std::unique_ptr<AggregateTable>()>;

  // `level` is how often the rows have been partitioned already.
  PartitionedAggregate(SpillOwner owner, MakeTable make_table, std::size_t level = 0)
      : owner_(owner), make_table_(std::move(make_table)), level_(level) {}

  void Add(KeyedRows rows);

  // Finishes each table in turn, and leaves the aggregate empty.
  void Finish();

 private:
  SpillOwner owner_;
  MakeTable make_table_;
  std::size_t level_;
  std::unique_ptr<AggregateTable> table_;
  std::unique_ptr<HashPartitions> overflow_;  // Set once the table is full.
};

}  // namespace pastdb::executor
