#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/spill/run_merger.h"

namespace pastdb::executor {

// A stable sort of any number of rows, in the order of order(). Rows that exceed the query's memory
// go to disk as sorted runs, which are merged. The result is the same either way. Not thread-safe.
class ExternalSort {
 public:
  // `descending` has a flag for each key. Only the first `limit` rows are wanted.
  ExternalSort(SpillOwner owner, std::vector<std::uint8_t> descending,
               std::uint64_t limit = planner::kNoLimit)
      : owner_(owner), order_(std::move(descending)), limit_(limit), reservation_(owner.context) {}

  void Add(KeyedRows rows);

  // Passes the sorted rows in batches until `take` returns false, and frees all memory and files.
  // Called once, after the last Add.
  void Drain(absl::FunctionRef<bool(Batch)> take);

 private:
  Buffer<RowIndex> Best() const;
  void Spill();
  void AppendToRun(const KeyedRows& from, Rows rows, SortedRun& run);
  void ExtendLayout();
  std::size_t ReserveFanIn();
  void MergePass(std::size_t fan_in);

  // Stops at the limit, or when `take` returns false.
  void Merge(std::span<const SortedRun> runs, bool with_keys,
             absl::FunctionRef<bool(KeyedRows)> take);

  SpillOwner owner_;
  RowOrder order_;
  std::uint64_t limit_;
  Reservation reservation_;
  KeyedRows held_;
  std::vector<SortedRun> runs_;  // In the order of their rows' arrival.
  Batch layout_;                 // One row, with all the columns that the runs have.
  std::size_t block_bytes_ = 0;
  std::size_t largest_block_bytes_ = 0;  // One wide row can exceed block_bytes_.
};

}  // namespace pastdb::executor
