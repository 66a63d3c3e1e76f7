#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/spill/spill_file.h"

namespace pastdb::executor {

// Rows on disk, split by a hash of their keys. Rows whose keys are equal, or equivalent in the sort
// order like 1 and 1.0, share a partition, where they keep their order. Not thread-safe.
class HashPartitions {
 public:
  static constexpr std::size_t kCount = 32;

  // Each `level` has its own hash, so the next level can split a partition further.
  HashPartitions(SpillOwner owner, std::size_t level)
      : context_(owner.context), level_(level), file_(owner) {}

  void Add(KeyedRows rows);

  // Passes all rows that the partition has so far, in batches.
  void Read(std::size_t partition, absl::FunctionRef<void(KeyedRows)> take);

 private:
  void Flush();

  Context& context_;
  std::size_t level_;
  SpillFile file_;
  KeyedRows buffer_;
  std::array<std::vector<SpillFile::Block>, kCount> blocks_;
};

}  // namespace pastdb::executor
