#pragma once

#include <cstddef>

#include "executor/base/operator.h"

namespace pastdb::executor {

// Base class for operators that run nested traversals for each traverser. Whatever the batch size,
// all results of one traverser come before those of the next.
class ForkOperator : public Operator {
 protected:
  struct Traits {
    bool has_several_ways = false;  // Results are then sorted by parent, and become values.
    bool keeps_lineage = false;     // Results keep the labels set by the nested traversal.
    bool goes_singly = false;       // One traverser is finished before the next starts.
  };

  ForkOperator(const Wiring& wiring, Traits traits);

  // Must set each result's parent to its row in `rows`. May be aborted and rerun with fewer rows.
  virtual void Fork(const Batch& rows, Consumer& output) = 0;

 private:
  class Collector;

  void Consume(Batch batch) final;
  void Deliver(const Batch& rows, Batch results);

  Traits traits_;
  std::size_t rows_at_once_;
  Batch pending_;
  std::size_t flush_rows_ = 1;  // Starts small and grows, so that a limit() ends early.
};

}  // namespace pastdb::executor
