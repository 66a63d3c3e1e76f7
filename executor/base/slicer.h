#pragma once

#include <cstddef>

#include <absl/functional/function_ref.h>

#include "executor/base/context.h"
#include "model/batch.h"

namespace pastdb::executor {

// Bounds the bytes that a step reads for one batch. The size of vertex properties, or of the
// results of a nested traversal, is unknown until they are read. So whatever reads them calls
// Charge, and a slice of rows that needs too much is abandoned and tried again with fewer rows.
class Slicer {
 public:
  // Passes the batch in consecutive slices, until `consume` returns false. `consume` must have no
  // lasting effect before it calls Commit.
  void Run(const Batch& batch, const Context& context, absl::FunctionRef<bool(Batch)> consume);

  // From here on the current slice is not abandoned.
  void Commit() { can_retry_ = false; }

  // The innermost slicer on this thread that can still abandon its slice, or null.
  static Slicer* Active();

  // May throw, to abandon the slice. Any thread may call it while the slicer's thread waits.
  void Charge(std::size_t bytes);

 private:
  struct Abandoned {};

  Slicer* outer_ = nullptr;
  bool can_retry_ = false;
  std::size_t rows_ = kBatchRows;
  std::size_t bytes_ = 0;
  std::size_t most_bytes_ = 0;
};

}  // namespace pastdb::executor
