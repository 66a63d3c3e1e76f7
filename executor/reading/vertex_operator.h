#pragma once

#include "executor/base/operator.h"
#include "executor/reading/edge_fetcher.h"

namespace pastdb::executor {

// Base class for operators that read the edges of their input vertices. It checks that the input is
// vertices, and buffers them if their edges need a Regroup, so that one scan serves many.
class VertexOperator : public Operator {
 public:
  VertexOperator(const Wiring& wiring, EdgeRequest request)
      : Operator(wiring), fetcher_(wiring.context, std::move(request)) {}

  EdgeFetcher& fetcher() { return fetcher_; }

 protected:
  virtual void Process(const Batch& vertices) = 0;
  virtual void AfterLastVertex() {}

 private:
  void Consume(Batch batch) final;
  void End() final;
  void ProcessAndCount(const Batch& vertices);

  EdgeFetcher fetcher_;
  Batch saved_;
};

}  // namespace pastdb::executor
