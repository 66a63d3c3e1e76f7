// dedup().

#include <algorithm>
#include <memory>
#include <vector>

#include "executor/base/distinct.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {
namespace {

// Adds the keys to `distinct`, and returns the rows at which one appears for the first time.
Buffer<RowIndex> FirstRows(const Column& keys, Distinct& distinct) {
  std::size_t seen = distinct.size();
  const Buffer<RowIndex> numbers = distinct.NumbersOf(keys, RowRange(0, keys.size()));
  Buffer<RowIndex> firsts;
  for (RowIndex row = 0; seen < distinct.size(); ++row) {
    if (numbers[row] != seen) continue;
    firsts.push_back(row);
    ++seen;
  }
  return firsts;
}

// A bit for each position from `begin` on.
struct FirstPositions {
  std::uint64_t begin = 0;
  std::vector<bool> is_first;
};

// Takes rows whose value is their position in the input, and marks the first with each key.
class FirstPositionTable : public AggregateTable {
 public:
  FirstPositionTable(Context& context, FirstPositions& firsts)
      : reservation_(context), firsts_(firsts) {}

  Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) override {
    if (!admits_keys) return distinct_.UnknownRows(rows.keys.front());
    for (const RowIndex row : FirstRows(rows.keys.front(), distinct_)) {
      const std::uint64_t position = rows.rows.values().word(row);
      if (position >= firsts_.begin) firsts_.is_first[position - firsts_.begin] = true;
    }
    return {};
  }

  bool HasRoom() override { return reservation_.CanHold(2 * distinct_.MemoryBytes()); }
  void Finish() override {}

 private:
  Reservation reservation_;
  FirstPositions& firsts_;
  Distinct distinct_;
};

// The rows whose keys came too late for the table in memory. They wait on disk in their order,
// while their keys are partitioned. A round finds the first row with each key, and emits those.
class LateRows {
 public:
  explicit LateRows(SpillOwner owner) : owner_(owner), keys_(owner, 0) {}

  void Add(const KeyedRows& input, Rows rows) {
    if (rows.empty()) return;
    Buffer<std::uint64_t> positions(rows.size());
    for (std::uint64_t& position : positions) position = count_++;
    keys_.Add(KeyedRows::Of(Batch::OfValues({Type::kInteger, std::move(positions)}),
                            Distinct::Flattened(input.keys.front(), rows)));
    unwritten_.Append({input.rows.Take(rows)});
    if (2 * unwritten_.size() >= kBatchRows ||
        2 * unwritten_.MemoryBytes() >= owner_.context.batch_bytes())
      WriteRows();
  }

  // A later limit() may end the query, so rounds must not wait for the end of the input. Each reads
  // all keys again, so they grow geometrically, as far as their bitmap has room.
  bool IsRoundDue(std::uint64_t keys_in_memory) const {
    constexpr std::uint64_t kGrowth = 16;
    constexpr std::uint64_t kAffordableBits = 32 << 20;
    const std::uint64_t most = std::max(kAffordableBits, owner_.context.memory_bytes());
    return count_ - decided_ >= std::min(kGrowth * (decided_ + keys_in_memory), most);
  }

  void EmitFirsts(Operator& self) {
    if (count_ == decided_) return;
    WriteRows();
    FirstPositions firsts{decided_, std::vector<bool>(count_ - decided_)};
    const auto make_table = [&] {
      return std::make_unique<FirstPositionTable>(owner_.context, firsts);
    };
    for (std::size_t partition = 0; partition < HashPartitions::kCount; ++partition) {
      PartitionedAggregate part(owner_, make_table, 1);
      keys_.Read(partition, [&](KeyedRows keys) { part.Add(std::move(keys)); });
      part.Finish();
    }
    auto is_first = firsts.is_first.begin();
    for (const SpillFile::Block block : blocks_) {
      const Batch batch = rows_->Read(block).rows;
      Buffer<RowIndex> kept;
      for (RowIndex row = 0; row < batch.size(); ++row) {
        if (*is_first++) kept.push_back(row);
      }
      if (!self.EmitRows(batch, kept)) break;
    }
    DropUndecided();
  }

  // Their keys still count as seen.
  void DropUndecided() {
    decided_ = count_;
    unwritten_ = {};
    blocks_.clear();
    rows_.reset();
  }

 private:
  void WriteRows() {
    if (unwritten_.empty()) return;
    if (!rows_) rows_ = std::make_unique<SpillFile>(owner_);
    blocks_.push_back(rows_->Write(unwritten_, RowRange(0, unwritten_.size())));
    unwritten_ = {};
  }

  SpillOwner owner_;
  HashPartitions keys_;  // Of all late rows, each with its position.
  std::uint64_t count_ = 0;
  std::uint64_t decided_ = 0;  // The rows from this position on are in the members below.
  KeyedRows unwritten_;
  std::unique_ptr<SpillFile> rows_;
  std::vector<SpillFile::Block> blocks_;
};

class DedupOperator : public Operator {
 public:
  DedupOperator(const planner::Dedup& op, const Wiring& wiring)
      : Operator(wiring),
        op_(op),
        is_in_loop_(wiring.loop_state != nullptr),
        seen_(MakeLoopState<Seen>(wiring)) {
    // Rows are left if an earlier loop ended because it wanted no more.
    if (seen_->late) seen_->late->DropUndecided();
  }

 protected:
  void Consume(Batch batch) override {
    KeyedRows keyed = WithKeys({&op_.by, 1}, std::move(batch), context());
    DoneReading();
    keyed.rows.lineage.bulks.clear();
    ForEachSlice(std::move(keyed), context().batch_bytes(),
                 [&](const KeyedRows& slice) { seen_->late ? Defer(slice) : PassFirsts(slice); });
  }

  void End() override {
    if (!seen_->late) return;
    if (!is_in_loop_) Forget();
    seen_->late->EmitFirsts(*this);
    if (!is_in_loop_) seen_->late.reset();
  }

 private:
  struct Seen {
    explicit Seen(Context& context) : reservation(context) {}

    Reservation reservation;
    Distinct distinct;
    std::unique_ptr<LateRows> late;  // Set once `distinct` is full.
  };

  void PassFirsts(const KeyedRows& input) {
    const Buffer<RowIndex> firsts = FirstRows(input.keys.front(), seen_->distinct);
    // Half of the reservation is for the table's next growth.
    if (!seen_->reservation.CanHold(2 * seen_->distinct.MemoryBytes())) {
      if (op_.partial) {
        Forget();
      } else {
        seen_->late = std::make_unique<LateRows>(SpillOwner{context(), node()});
      }
    }
    EmitRows(input.rows, firsts);
  }

  void Defer(const KeyedRows& input) {
    LateRows& late = *seen_->late;
    late.Add(input, seen_->distinct.UnknownRows(input.keys.front()));
    if (late.IsRoundDue(seen_->distinct.size()) && WantsMore()) late.EmitFirsts(*this);
  }

  void Forget() {
    seen_->distinct = {};
    seen_->reservation.ShrinkTo(0);
  }

  const planner::Dedup& op_;
  bool is_in_loop_;
  std::shared_ptr<Seen> seen_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring) {
  return std::make_unique<DedupOperator>(op, wiring);
}

}  // namespace pastdb::executor
