#pragma once

#include <cstddef>

#include "executor/base/operator.h"

namespace pastdb::executor {

// An operator whose results come from traversals that it runs for each traverser. Whatever the
// size of its batches, all results of one traverser come before those of the next.
class ForkOperator : public Operator {
 protected:
  struct Traits {
    bool has_several_ways = false;  // Then results are sorted by parent, and become values.
    bool keeps_lineage = false;     // Of the results, and not of the traversers.
    bool goes_singly = false;       // One traverser is finished before the next starts.
  };

  ForkOperator(const Wiring& wiring, Traits traits);

  // Gives each result its row as its parent. It may be cut short and run again for fewer rows.
  virtual void Fork(const Batch& rows, Consumer& output) = 0;

 private:
  class Collector;

  void Consume(Batch batch) final;
  void Deliver(const Batch& rows, Batch results);

  Traits traits_;
  std::size_t rows_at_once_;
  Lease lease_;
  Batch pending_;
  std::size_t flush_rows_ = 1;  // It grows, so that the first results can fill a limit.
};

}  // namespace pastdb::executor
