// The operators that only buffer traversers: tail(), Merge and Barrier.

#include <deque>
#include <memory>

#include "executor/base/merger.h"
#include "executor/operators/operators.h"
#include "executor/spill/spill_file.h"

namespace pastdb::executor {
namespace {

// Keeps the last `count` traversers, or all with kNoLimit.
class HoldingOperator : public Operator {
 public:
  HoldingOperator(std::uint64_t count, const Wiring& wiring) : Operator(wiring), count_(count) {}

 protected:
  void Consume(Batch batch) override {
    rows_ += batch.size();
    bytes_ += batch.MemoryBytes();
    held_.push_back({batch.size(), {std::move(batch)}});
    while (held_.size() > 1 && rows_ - held_.front().rows >= count_) {
      rows_ -= held_.front().rows;
      bytes_ -= held_.front().batch.MemoryBytes();
      held_.pop_front();
    }
    if (!reservation().CanHold(bytes_)) Spill();
  }

  void End() override {
    std::size_t surplus = rows_ - std::min<std::uint64_t>(rows_, count_);
    for (; !held_.empty(); held_.pop_front()) {
      Held& first = held_.front();
      Batch batch = first.file ? first.file->Read(first.block).rows : std::move(first.batch.rows);
      if (surplus > 0) batch = batch.Take(RowRange(std::exchange(surplus, 0), batch.size()));
      if (!Release(std::move(batch))) return;
    }
  }

  virtual bool Release(Batch batch) { return Emit(std::move(batch)); }

 private:
  // One batch, in memory or else in a file.
  struct Held {
    std::size_t rows = 0;
    KeyedRows batch;
    std::shared_ptr<SpillFile> file;
    SpillFile::Block block;
  };

  // A file takes about `count` rows, so that the files of dropped rows are closed.
  void Spill() {
    if (!file_ || rows_in_file_ >= count_) {
      file_ = std::make_shared<SpillFile>(SpillOwner{context(), node()});
      rows_in_file_ = 0;
    }
    for (auto held = held_.rbegin(); held != held_.rend() && !held->file; ++held) {
      held->block = file_->Write(std::exchange(held->batch, {}), RowRange(0, held->rows));
      held->file = file_;
      rows_in_file_ += held->rows;
    }
    reservation().ShrinkTo(bytes_ = 0);
  }

  std::uint64_t count_;
  std::deque<Held> held_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;  // Of the batches in memory.
  std::shared_ptr<SpillFile> file_;
  std::size_t rows_in_file_ = 0;
};

class BarrierOperator : public HoldingOperator {
 public:
  BarrierOperator(const planner::Barrier& op, const Wiring& wiring)
      : HoldingOperator(planner::kNoLimit, wiring), singly_(op.singly) {}

  bool WantsMore() const override { return true; }

 private:
  bool Release(Batch batch) override {
    if (!singly_ || batch.size() == 1) return Emit(std::move(batch));
    for (std::size_t row = 0; row < batch.size(); ++row) {
      if (!Emit(batch.Take(RowRange(row, row + 1)))) return false;
    }
    return true;
  }

  bool singly_;
};

class MergeOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    constexpr std::size_t kMostBytes = 32 << 20;
    merger_.Add(batch);
    reservation().GrowTo(2 * merger_.MemoryBytes());
    if (merger_.MemoryBytes() > std::min(kMostBytes, context().free_bytes() / 16)) End();
  }

  void End() override {
    const Batch merged = merger_.Take();
    EmitRows(merged, RowRange(0, merged.size()));
  }

 private:
  Merger merger_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Tail& op, const Wiring& wiring) {
  return std::make_unique<HoldingOperator>(op.count, wiring);
}

OperatorPtr MakeOperator(const planner::Barrier& op, const Wiring& wiring) {
  return std::make_unique<BarrierOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Merge& /*op*/, const Wiring& wiring) {
  return std::make_unique<MergeOperator>(wiring);
}

}  // namespace pastdb::executor
