// groupCount().

#include <algorithm>
#include <memory>

#include "executor/operators/groups.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {
namespace {

// Each traverser's key, with its bulk as the value.
KeyedRows BulksByKey(const planner::Selector& by, const Batch& batch, Context& context) {
  Buffer<std::uint64_t> bulks = batch.lineage.bulks;
  bulks.resize(batch.size(), 1);
  KeyedRows keyed = KeyedRows::Of(Batch::OfValues({Type::kInteger, std::move(bulks)}),
                                  Selected(by, batch, context));
  if (!keyed.keys.front().AnyOf(Type::kAbsent)) return keyed;
  return keyed.Take(PresentRows(keyed.keys.front()));
}

class KeyCounts {
 public:
  explicit KeyCounts(Context& context) : reservation_(context) {}

  std::size_t size() const { return keys_.size(); }

  // As AggregateTable::Add.
  Buffer<RowIndex> Add(const KeyedRows& bulks, bool admits_keys) {
    const Buffer<RowIndex> groups = keys_.NumbersOf(bulks.keys.front(), admits_keys);
    counts_.resize(keys_.size(), 0);
    const std::span<const std::uint64_t> added = bulks.rows.values().words();
    Buffer<RowIndex> left;
    for (RowIndex row = 0; row < groups.size(); ++row) {
      if (groups[row] == Distinct::kUnknown) {
        left.push_back(row);
      } else {
        counts_[groups[row]] = BulkSum(counts_[groups[row]], added[row]);
      }
    }
    return left;
  }

  bool HasRoom() {
    return reservation_.CanHold(keys_.MemoryBytes() + (2 * counts_.size() * sizeof counts_[0]));
  }

  // Passes the keys in batches, each key with its count as its bulk, and leaves none.
  void Drain(std::size_t batch_bytes, absl::FunctionRef<bool(Batch)> take) {
    const KeyedRows all{Batch::OfValues(keys_.Take(), {.bulks = std::exchange(counts_, {})})};
    reservation_.ShrinkTo(2 * all.MemoryBytes());
    all.ForEachPart(RowRange(0, all.size()), batch_bytes,
                    [&](Rows part) { return take(all.rows.Take(part)); });
    reservation_.ShrinkTo(0);
  }

 private:
  Reservation reservation_;
  GroupKeys keys_;
  Buffer<std::uint64_t> counts_;
};

// The final stage adds up the counts of equal keys, so a full table is just emitted.
class PartialCountOperator : public Operator {
 public:
  PartialCountOperator(const planner::GroupCount& op, const Wiring& wiring)
      : Operator(wiring), by_(op.by), counts_(wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    const KeyedRows bulks = BulksByKey(by_, batch, context());
    DoneReading();
    counts_.Add(bulks, /*admits_keys=*/true);
    if (!counts_.HasRoom()) End();
  }

  void End() override {
    counts_.Drain(context().batch_bytes(), [&](Batch keys) { return Emit(std::move(keys)); });
  }

 private:
  const planner::Selector& by_;
  KeyCounts counts_;
};

class CountTable : public AggregateTable {
 public:
  CountTable(Context& context, GroupMap& map) : context_(context), map_(map), counts_(context) {}

  Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) override {
    Buffer<RowIndex> left = counts_.Add(rows, admits_keys);
    map_.RequireRoomFor(counts_.size());
    return left;
  }

  bool HasRoom() override { return counts_.HasRoom(); }

  void Finish() override {
    counts_.Drain(context_.batch_bytes(), [&](Batch keys) {
      context_.CheckAlive();
      CountOfBulk(std::ranges::max(keys.lineage.bulks));
      map_.Add(std::move(keys.fields.front().column),
               {Type::kInteger, std::move(keys.lineage.bulks)});
      return true;
    });
  }

 private:
  Context& context_;
  GroupMap& map_;
  KeyCounts counts_;
};

class GroupCountOperator : public Operator {
 public:
  GroupCountOperator(const planner::GroupCount& op, const Wiring& wiring)
      : Operator(wiring),
        by_(op.by),
        map_(*this, op.in_pieces),
        aggregate_({wiring.context, wiring.node},
                   [this] { return std::make_unique<CountTable>(context(), map_); }) {}

 protected:
  void Consume(Batch batch) override {
    KeyedRows bulks = BulksByKey(by_, batch, context());
    DoneReading();
    aggregate_.Add(std::move(bulks));
  }

  void End() override {
    aggregate_.Finish();
    map_.Emit();
  }

 private:
  const planner::Selector& by_;
  GroupMap map_;
  PartitionedAggregate aggregate_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring) {
  if (op.partial) return std::make_unique<PartialCountOperator>(op, wiring);
  return std::make_unique<GroupCountOperator>(op, wiring);
}

}  // namespace pastdb::executor
