#pragma once

// Hints to Linux about the calling thread. Where they are not understood, nothing is lost.
namespace pastdb {

// While it lives, the thread keeps its share of the cores, but one that wakes for a short task may
// interrupt it at once instead of waiting for its turn to end. They may nest.
class BulkWork {
 public:
  BulkWork();
  BulkWork(const BulkWork&) = delete;
  BulkWork& operator=(const BulkWork&) = delete;
  ~BulkWork();
};

// From now on the thread, and those that it starts, get less of a busy core.
void LowerPriority();

}  // namespace pastdb
