#pragma once

#include "executor/base/operator.h"
#include "model/limits.h"

namespace pastdb::executor {

// Base class for operators that nest values inside others. It enforces the depth and memory limits,
// since a few such operators in a row could build a value of any size.
class BuildingOperator : public Operator {
 protected:
  explicit BuildingOperator(const Wiring& wiring) : Operator(wiring), lease_(wiring.context) {}

  void Cover(std::size_t bytes) { lease_.Cover(2 * bytes); }

  void EmitBuilt(Batch batch) {
    std::size_t bytes = 0;
    for (const Field& field : batch.fields) {
      if (field.column.Depth() >= limits::kValueDepth) {
        FailInput(ErrorCode::kTooLarge,
                  "lists, maps and paths nest at most {} deep; unfold() some on the way",
                  limits::kValueDepth);
      }
      bytes += field.column.UnsharedBytes();
    }
    Cover(bytes);
    Emit(std::move(batch));
  }

 private:
  Lease lease_;
};

}  // namespace pastdb::executor
