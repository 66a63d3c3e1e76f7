#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/spill/external_sort.h"

namespace pastdb::executor {

// Sorts rows by their first fields, in the order of key_order.h. No two rows have the same keys.
//
// Groups mostly arrive in runs that share their first key, such as the days of one object. Only the
// runs are sorted as a whole. Their rows are then copied and, if need be, sorted in chunks, on all
// cores. Rows that exceed the query's memory go to an ExternalSort instead. Not thread-safe.
class GroupSort {
 public:
  // Only the first `limit` rows are wanted.
  GroupSort(SpillOwner owner, std::size_t keys, std::uint64_t limit)
      : owner_(owner), keys_(keys), limit_(limit), reservation_(owner.context) {}

  void Add(Batch rows);

  // Passes the sorted rows in batches until `take` returns false, and leaves none.
  void Drain(absl::FunctionRef<bool(Batch)> take);

 private:
  struct Run {
    RowIndex batch = 0;
    RowIndex begin = 0;
    RowIndex end = 0;
  };

  void Hold(Batch rows);
  void KeepOnlyBest();
  void StartSpilling();
  void Spill(Batch rows);
  void Clear();

  Batch RowsOf(Rows runs) const;

  // `first_words` has the order word of each run's first key.
  std::vector<Batch> SortChunk(Rows runs, std::span<const std::uint64_t> first_words) const;

  SpillOwner owner_;
  std::size_t keys_;
  std::uint64_t limit_;
  Reservation reservation_;
  std::vector<Batch> held_;  // Each with its first column emptied.
  std::vector<Run> runs_;
  Column first_keys_;  // One for each run.
  std::size_t rows_ = 0;
  std::size_t held_bytes_ = 0;
  std::unique_ptr<ExternalSort> spilled_;
};

}  // namespace pastdb::executor
