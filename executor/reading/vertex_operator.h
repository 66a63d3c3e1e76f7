#pragma once

#include <cstdint>

#include "executor/base/operator.h"
#include "executor/reading/edge_fetcher.h"

namespace pastdb::executor {

// Base class for operators that read the edges of their input vertices. It checks that the input is
// vertices, and buffers them if their edges need a Regroup, so that one scan serves many.
class VertexOperator : public Operator {
 protected:
  VertexOperator(const Wiring& wiring, EdgeRequest request)
      : Operator(wiring), fetcher_(wiring.context, std::move(request)), lease_(wiring.context) {}

  virtual void Process(const Batch& vertices) = 0;

  std::uint64_t BytesRead() const override { return fetcher_.bytes_read(); }
  EdgeFetcher& fetcher() { return fetcher_; }

 private:
  void Consume(Batch batch) final;
  void End() final;

  EdgeFetcher fetcher_;
  Lease lease_;
  Batch saved_;
};

}  // namespace pastdb::executor
