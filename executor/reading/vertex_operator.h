#pragma once

#include <cstdint>

#include "executor/base/operator.h"
#include "executor/reading/edge_fetcher.h"

namespace pastdb::executor {

// An operator that reads the edges of the vertices it gets. It checks that they are vertices, and
// saves them up when their edges must be regrouped, so that one scan serves many.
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
