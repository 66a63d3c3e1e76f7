#include "executor/operators/group_chains.h"

#include <algorithm>
#include <utility>

#include "executor/operators/selection.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {

GroupChains::GroupChains(Nodes traversal, Stage stage, Context& context)
    : context_(context),
      stage_(stage),
      start_(traversal.begin(), std::ranges::find_if_not(traversal, planner::IsRowWise)),
      rest_(traversal.subspan(start_.size())) {}

void GroupChains::Resize(std::size_t groups) {
  while (results_.size() < groups) results_.emplace_back(*this);
}

void GroupChains::Add(const Batch& batch, Rows groups) {
  constexpr std::size_t kChunksWorthSorting = 64;
  constexpr std::size_t kRowsForEachGroup = 256;
  if (rest_.empty()) {
    const Column firsts = FirstResults(start_, batch, context_);
    for (const RowIndex row : PresentRows(firsts)) results_[groups[row]].Set(firsts, row);
  } else if (stage_ == Stage::kFinal) {
    const Batch members =
        Batch::OfValues(batch.values(), {batch.lineage.bulks, {groups.begin(), groups.end()}});
    waiting_ = members.Take(PresentRows(batch.values()));
    Distribute();
  } else {
    const auto keep = [&](Batch members) {
      for (RowIndex& parent : members.lineage.parents) parent = groups[parent];
      waiting_.Append(members);
      if (waiting_.size() >
              std::min(kChunksWorthSorting * ChunkRows(), kRowsForEachGroup * results_.size()) ||
          waiting_.MemoryBytes() > kChunksWorthSorting * context_.batch_bytes() / 16)
        Distribute();
    };
    CallbackConsumer relay(keep);
    RunForEach(start_, batch, RowRange(0, batch.size()), context_, relay);
  }
}

std::size_t GroupChains::MemoryBytes() const {
  constexpr std::size_t kBytesOfAChain = 768;
  return (results_.size() * kBytesOfAChain) + output_bytes_ + (2 * waiting_.MemoryBytes());
}

bool GroupChains::ChainsGrow() const {
  return !rest_.empty() && !rest_.front().Is<planner::Count, planner::Total>();
}

void GroupChains::Distribute() {
  const Batch members = std::exchange(waiting_, {});
  const Buffer<RowIndex>& groups = members.lineage.parents;
  Buffer<RowIndex> order = RowRange(0, groups.size());
  if (!std::ranges::is_sorted(groups))
    std::ranges::stable_sort(order, {}, [&](RowIndex row) { return groups[row]; });
  for (Rows left = order; !left.empty() && !Intercept(members, left);)
    left = left.subspan(PushToChain(members, left));
}

std::size_t GroupChains::PushToChain(const Batch& members, Rows rows) {
  context_.CheckAlive();
  const Buffer<RowIndex>& groups = members.lineage.parents;
  const RowIndex group = groups[rows.front()];
  rows = rows.first(std::min(rows.size(), ChunkRows()));
  rows = {rows.begin(),
          std::ranges::find_if(rows, [&](RowIndex row) { return groups[row] != group; })};
  if (Chain& chain = ChainOf(group); chain.WantsMore()) {
    Batch chunk = members.Take(rows);
    chunk.lineage.parents.clear();
    chain.input().Push(std::move(chunk));
  }
  pushed_rows_ += rows.size();
  return rows.size();
}

Batch GroupChains::FinishGroup(RowIndex group) {
  Result& result = results_[group];
  if (!rest_.empty() && (result.chain || !rest_.front().Is<planner::Total>()))
    ChainOf(group).Finish();
  result.chain.reset();
  output_bytes_ -= result.output.MemoryBytes();
  return std::exchange(result.output, {});
}

void GroupChains::Result::Push(Batch batch) {
  if (owner.stage_ != Stage::kPartial) {
    batch.lineage = {};
    if (batch.size() > 1) batch = batch.Take(RowRange(0, 1));
    batch.BecomeValues();
  }
  owner.output_bytes_ -= output.MemoryBytes();
  output.empty() ? void(output = std::move(batch)) : output.Append(batch);
  owner.output_bytes_ += output.MemoryBytes();
}

void GroupChains::Result::Set(const Column& from, std::size_t row) {
  if (output.empty()) {
    output = Batch::OfValues({});
    owner.output_bytes_ += output.MemoryBytes();
  }
  Column& value = output.fields.front().column;
  owner.output_bytes_ -= value.MemoryBytes();
  value.Clear();
  value.AppendCell(from, row);
  owner.output_bytes_ += value.MemoryBytes();
}

// Memory is checked between chunks, and a chain may take a kilobyte for a row, as fold() does.
std::size_t GroupChains::ChunkRows() const {
  return std::clamp<std::size_t>(context_.batch_bytes() / 1024, 1, kBatchRows);
}

Chain& GroupChains::ChainOf(RowIndex group) {
  Result& result = results_[group];
  if (!result.chain) result.chain = std::make_unique<Chain>(rest_, context_, result);
  return *result.chain;
}

bool SpillingChains::Intercept(const Batch& members, Rows rows) {
  if (!deferred_) {
    if (!may_spill_ || !ChainsGrow() || !IsShortOfMemory()) return false;
    deferred_ = std::make_unique<ExternalSort>(owner_, std::vector<std::uint8_t>{0});
  }
  Batch taken = members.Take(rows);
  const Buffer<RowIndex>& parents = taken.lineage.parents;
  Column key(Type::kInteger, {parents.begin(), parents.end()});
  deferred_->Add(KeyedRows::Of(std::move(taken), std::move(key)));
  return true;
}

void SpillingChains::FinishNextGroup() {
  const Batch output = FinishGroup(next_group_++);
  output.empty() ? values_.AppendWord(Type::kAbsent, 0) : values_.AppendCell(output.values(), 0);
}

bool SpillingChains::HasBatchOfValues() const {
  return values_.size() == kBatchRows || values_.MemoryBytes() > context().batch_bytes() ||
         next_group_ == groups();
}

void SpillingChains::FinishDeferred() {
  file_ = std::make_unique<SpillFile>(owner_);
  const auto finish_before = [&](std::size_t end) {
    while (next_group_ < end) {
      FinishNextGroup();
      if (!HasBatchOfValues()) continue;
      const KeyedRows values{Batch::OfValues(std::exchange(values_, {}))};
      blocks_.push_back(file_->Write(values, RowRange(0, values.size())));
    }
  };
  std::exchange(deferred_, nullptr)->Drain([&](const Batch& members) {
    const Buffer<RowIndex> all = RowRange(0, members.size());
    for (Rows left = all; !left.empty(); left = left.subspan(PushToChain(members, left)))
      finish_before(members.lineage.parents[left.front()]);
    return true;
  });
  finish_before(groups());
}

std::size_t SpillingChains::FinishSome() {
  if (values_taken_ < values_.size()) return values_.size() - values_taken_;
  values_ = {};
  values_taken_ = 0;
  Distribute();
  if (deferred_) FinishDeferred();
  if (blocks_.empty()) {
    while (!HasBatchOfValues()) FinishNextGroup();
  } else {
    values_ = file_->Read(blocks_.front()).rows.values();
    blocks_.pop_front();
  }
  return values_.size();
}

Column SpillingChains::TakeValues(std::size_t count) {
  values_taken_ += count;
  return values_.Take(RowRange(values_taken_ - count, values_taken_));
}

}  // namespace pastdb::executor
