#pragma once

#include <cstdint>
#include <string_view>

#include "executor/edge_fetcher.h"
#include "executor/operator.h"

namespace pastdb::executor {

// An operator that reads the edges of the vertices it gets. It checks that they are vertices, and
// saves them up when their edges must be regrouped, so that one scan serves many.
class VertexOperator : public Operator {
 protected:
  // With `needs_objects`, a location is an error. `step` names the step in messages.
  VertexOperator(const Wiring& wiring, std::string_view step, bool needs_objects,
                 EdgeRequest request)
      : Operator(wiring),
        step_(step),
        needs_objects_(needs_objects),
        fetcher_(wiring.context, std::move(request)),
        lease_(wiring.context) {}

  virtual void Process(const Batch& vertices) = 0;

  std::uint64_t BytesRead() const override { return fetcher_.bytes_read(); }
  EdgeFetcher& fetcher() { return fetcher_; }

 private:
  void Consume(Batch batch) final;
  void End() final;

  std::string_view step_;
  bool needs_objects_;
  EdgeFetcher fetcher_;
  Lease lease_;
  Batch saved_;
};

}  // namespace pastdb::executor
