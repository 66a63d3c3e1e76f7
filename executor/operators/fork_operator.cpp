#include "executor/operators/fork_operator.h"

#include <algorithm>
#include <utility>

namespace pastdb::executor {

// Streams results that already arrive in parent order, and otherwise buffers some to sort them.
class ForkOperator::Collector : public Consumer {
 public:
  Collector(ForkOperator& owner, const Batch& rows)
      : owner_(owner), rows_(rows), streams_(rows.size() == 1 || !owner.traits_.has_several_ways) {}

  bool overflowed() const {
    return kept_.size() > kMostKept || payload_bytes_ > most_payload_bytes_;
  }

  bool WantsMore() const override { return !overflowed() && owner_.WantsMore(); }
  bool WantsParent(RowIndex row) const override {
    return rows_.lineage.parents.empty() || owner_.WantsParent(rows_.lineage.parents[row]);
  }

  void Push(Batch batch) override {
    if (owner_.traits_.has_several_ways) batch.BecomeValues();
    if (streams_) return owner_.Deliver(rows_, std::move(batch));
    payload_bytes_ += batch.PayloadBytes();
    kept_.Append(batch);
    owner_.reservation().GrowTo(2 * kept_.MemoryBytes());
  }

  void Finish() {
    Buffer<RowIndex> order = RowRange(0, kept_.size());
    std::ranges::stable_sort(order, {}, [&](RowIndex row) { return kept_.lineage.parents[row]; });
    for (Rows left = order; !left.empty() && owner_.WantsMore();) {
      const Rows some = left.first(std::min(left.size(), kBatchRows));
      owner_.Deliver(rows_, kept_.Take(some));
      left = left.subspan(some.size());
    }
  }

 private:
  static constexpr std::size_t kMostKept = 16 * kBatchRows;

  ForkOperator& owner_;
  const Batch& rows_;
  bool streams_;
  Batch kept_;
  std::size_t payload_bytes_ = 0;
  std::size_t most_payload_bytes_ = std::min(32 * kBatchBytes, owner_.context().free_bytes() / 16);
};

ForkOperator::ForkOperator(const Wiring& wiring, Traits traits)
    : Operator(wiring), traits_(traits), rows_at_once_(traits.goes_singly ? 1 : kBatchRows) {}

void ForkOperator::Consume(Batch batch) {
  for (std::size_t begin = 0; begin < batch.size() && WantsMore();) {
    context().CheckAlive();
    const Batch rows = batch.Take(RowRange(begin, std::min(batch.size(), begin + rows_at_once_)));
    Collector collector(*this, rows);
    Fork(rows, collector);
    if (collector.overflowed()) {
      rows_at_once_ = std::max<std::size_t>(rows.size() / 8, 1);
    } else {
      collector.Finish();
      begin += rows.size();
    }
  }
  Emit(std::exchange(pending_, {}));
}

void ForkOperator::Deliver(const Batch& rows, Batch results) {
  Lineage inner = std::move(results.lineage);
  results.lineage = rows.lineage.Take(inner.parents);
  if (traits_.keeps_lineage) {
    results.lineage.labels = std::move(inner.labels);
  } else if (const Column* lines = inner.Find(kLineLabel)) {
    results.lineage.Set(kLineLabel, *lines);  // A trip's line belongs to the value.
  }
  if (!inner.bulks.empty()) {
    for (std::size_t row = 0; row < inner.bulks.size(); ++row)
      inner.bulks[row] = BulkProduct(inner.bulks[row], results.lineage.bulk(row));
    results.lineage.bulks = std::move(inner.bulks);
  }
  pending_.Append(results);
  reservation().GrowTo(pending_.MemoryBytes());
  if (pending_.size() < flush_rows_ && pending_.MemoryBytes() < 4 * kBatchBytes) return;
  flush_rows_ = std::min(4 * flush_rows_, kBatchRows);
  Emit(std::exchange(pending_, {}));
}

}  // namespace pastdb::executor
