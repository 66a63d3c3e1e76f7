#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>

#include <absl/functional/function_ref.h>

#include "base/interface.h"
#include "executor/base/context.h"
#include "executor/base/slicer.h"
#include "model/batch.h"

namespace pastdb::executor {

// Receives pushed batches, from one thread at a time.
class Consumer : public Interface {
 public:
  // The batch is not empty.
  virtual void Push(Batch batch) = 0;

  // Once false, it stays false, and nothing more is pushed.
  virtual bool WantsMore() const { return true; }

  // In a nested traversal: whether more rows with this parent could still change the result.
  virtual bool WantsParent(RowIndex /*parent*/) const { return true; }
};

// Calls a function with each batch. Wants what `downstream` wants, or without one, everything.
class CallbackConsumer : public Consumer {
 public:
  // Both arguments must outlive this object.
  explicit CallbackConsumer(absl::FunctionRef<void(Batch)> take) : take_(take) {}
  CallbackConsumer(absl::FunctionRef<void(Batch)> take, const Consumer& downstream)
      : take_(take), downstream_(&downstream) {}

  void Push(Batch batch) override { take_(std::move(batch)); }
  bool WantsMore() const override { return downstream_ == nullptr || downstream_->WantsMore(); }
  bool WantsParent(RowIndex parent) const override {
    return downstream_ == nullptr || downstream_->WantsParent(parent);
  }

 private:
  absl::FunctionRef<void(Batch)> take_;
  const Consumer* downstream_ = nullptr;
};

// One of `count` equal parts of a source: the unit of parallel work.
struct Morsel {
  std::size_t index = 0;
  std::size_t count = 1;

  std::size_t Begin(std::size_t size) const { return size * index / count; }
  std::size_t End(std::size_t size) const { return size * (index + 1) / count; }
};

// State that operators in a repeat() body keep across iterations, by plan node.
using LoopState = std::map<std::size_t, std::shared_ptr<void>>;

struct Wiring {
  Context& context;
  Consumer& next;
  std::size_t node = 0;
  Morsel morsel;
  LoopState* loop_state = nullptr;
};

template <typename State>
std::shared_ptr<State> MakeLoopState(const Wiring& wiring) {
  if (wiring.loop_state == nullptr) return std::make_shared<State>(wiring.context);
  std::shared_ptr<void>& kept = (*wiring.loop_state)[wiring.node];
  if (!kept) kept = std::make_shared<State>(wiring.context);
  return std::static_pointer_cast<State>(kept);
}

// One node of a plan, running on one thread.
class Operator : public Consumer {
 public:
  explicit Operator(const Wiring& wiring) : wiring_(wiring), reservation_(wiring.context) {}

  void Push(Batch batch) final;
  bool WantsMore() const override { return wiring_.next.WantsMore(); }
  bool WantsParent(RowIndex parent) const final { return wiring_.next.WantsParent(parent); }

  // Called once, after the last Push.
  void Finish();

  // What Consume may read that can be far larger than its input.
  enum class Reads : std::uint8_t {
    kNothing,
    kPropertiesOfValues,  // Only of vertices that are traversers themselves.
    kProperties,          // Also of vertices in labels or fields.
    kTraversals,
  };

  // Has Push use a Slicer. Consume must then change nothing before it emits or calls DoneReading.
  void set_reads(Reads reads) { reads_ = reads; }

  // Pushes a batch downstream, unless it is empty or unwanted, in parts if its rows are wide.
  // Returns whether more is wanted.
  bool Emit(Batch batch);

  // Like Emit, split into batches of at most kBatchRows.
  bool EmitRows(const Batch& batch, Rows rows);

  // Like Emit, for values that were just nested inside others. It enforces the depth and memory
  // limits, since a few such operators in a row could build a value of any size.
  void EmitBuilt(Batch batch);

  // Adds to the bytes of pages that profile() reports.
  void CountRead(std::uint64_t bytes) { measures_.bytes_read += bytes; }

  // For the memory that the operator holds.
  Reservation& reservation() { return reservation_; }

  Context& context() const { return wiring_.context; }
  const storage::Snapshot& snapshot() const { return wiring_.context.snapshot(); }
  std::size_t node() const { return wiring_.node; }
  Morsel morsel() const { return wiring_.morsel; }

 protected:
  virtual void Consume(Batch batch) = 0;
  virtual void End() {}

  void DoneReading() { slicer_.Commit(); }

 private:
  template <typename Work>
  void Timed(double sign, Work work);

  bool MayReadMuch(const Batch& batch) const;

  Wiring wiring_;
  Reads reads_ = Reads::kNothing;
  Slicer slicer_;
  Reservation reservation_;
  planner::Measures measures_;
};

}  // namespace pastdb::executor
