// dedup() and groupCount().

#include "executor/distinct.h"
#include "executor/operators.h"
#include "executor/row_order.h"
#include "executor/selection.h"

namespace pastdb::executor {
namespace {

class DedupOperator : public Operator {
 public:
  DedupOperator(const planner::Dedup& op, const Wiring& wiring)
      : Operator(wiring), by_(op.by), lease_(wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    const Batch keys = Selected(by_, batch, context());
    Buffer<RowIndex> firsts;
    for (const RowIndex row : PresentRows(keys)) {
      const std::size_t seen = distinct_.size();
      if (distinct_.NumberOf(keys, row) == seen) firsts.push_back(row);
    }
    lease_.Cover(distinct_.MemoryBytes());
    EmitRows(batch, firsts);
  }

 private:
  const planner::Selector& by_;
  Lease lease_;
  Distinct distinct_;
};

class GroupCountOperator : public Operator {
 public:
  GroupCountOperator(const planner::GroupCount& op, const Wiring& wiring)
      : Operator(wiring), op_(op), lease_(wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    const Batch keys = Selected(op_.by, batch, context());
    Buffer<RowIndex> firsts;
    for (const RowIndex row : PresentRows(keys)) {
      const std::size_t number = distinct_.NumberOf(keys, row);
      if (number == counts_.size()) {
        firsts.push_back(row);
        counts_.push_back(0);
      }
      counts_[number] += batch.lineage.bulk(row);
    }
    if (firsts.empty()) return;
    const Batch new_keys = keys.Take(firsts);
    // A key ends as a Value in the map, and is copied on the way out.
    key_bytes_ +=
        new_keys.MemoryBytes() + (firsts.size() * (1 + keys.fields.size()) * 4 * sizeof(Value));
    lease_.Cover(distinct_.MemoryBytes() + key_bytes_);
    keys_.Append(new_keys);
  }

  void End() override {
    if (op_.partial) {
      keys_.lineage.bulks = std::move(counts_);
      EmitRows(keys_, RowRange(0, keys_.size()));
      return;
    }
    Map map;
    if (!keys_.empty()) {
      RowOrder order(context(), {false});
      order.Append({keys_});
      for (const RowIndex row : order.Sorted()) {
        map.emplace_back(keys_.Get(row), static_cast<std::int64_t>(counts_[row]));
      }
    }
    Emit(Batch::OfValues(Column::Of(std::move(map))));
  }

 private:
  const planner::GroupCount& op_;
  Lease lease_;
  Distinct distinct_;
  Batch keys_;
  std::size_t key_bytes_ = 0;
  Buffer<std::uint64_t> counts_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring) {
  return std::make_unique<DedupOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring) {
  return std::make_unique<GroupCountOperator>(op, wiring);
}

}  // namespace pastdb::executor
