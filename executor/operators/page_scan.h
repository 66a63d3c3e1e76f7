#pragma once

#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {

// Base class for operators that take the edges of all vertices with one label, in any order and
// without properties. The input must be all those vertices, in stored order.
//
// Where it can, it passes whole pages, run by run, so that nothing is copied or merged. Otherwise,
// as when some edges are hidden, it passes traces.
class PageScanOperator : public VertexOperator {
 public:
  PageScanOperator(const Wiring& wiring, planner::Labels from, const planner::Access& access);

 protected:
  // Some of the rows may lie outside window().
  virtual void AddPage(storage::Page& page, storage::Needed rows) = 0;
  virtual void AddTraces(const storage::Traces& traces) = 0;

  TimeRange window() const { return window_; }

 private:
  void Process(const Batch& vertices) final;
  void ScanPagesOf(const Column& vertices);

  Label label_;
  TimeRange window_;
};

}  // namespace pastdb::executor
