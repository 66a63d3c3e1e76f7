#include "executor/aggregates/accumulator.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "executor/aggregates/group_index.h"
#include "executor/aggregates/running_extreme.h"
#include "executor/aggregates/running_sum.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {
namespace {

using Bulks = std::span<const std::uint64_t>;

class CountAccumulator : public Accumulator {
 public:
  void Resize(std::size_t groups) override { counts_.resize(groups, 0); }

  void Add(const Column& /*values*/, Bulks bulks, Rows groups) override {
    std::uint64_t* const counts = counts_.data();
    if (bulks.empty() && !has_bulks_) {
      for (const RowIndex group : groups) ++counts[group];
      return;
    }
    has_bulks_ = true;
    for (std::size_t row = 0; row < groups.size(); ++row)
      counts[groups[row]] = BulkSum(counts[groups[row]], bulks.empty() ? 1 : bulks[row]);
  }

  std::size_t MemoryBytes() const override { return counts_.size() * sizeof(std::uint64_t); }

  Column Results(Rows groups) override {
    Buffer<std::uint64_t> counts;
    AppendRows(counts, counts_, groups);
    if (has_bulks_) CountOfBulk(std::ranges::max(counts));
    return {Type::kInteger, std::move(counts)};
  }

  // The word of an absent cell is 0.
  void Merge(std::span<const Field> states, Rows groups) override {
    Add({}, states.front().column.words(), groups);
  }

 protected:
  void CountOne(std::size_t group) { ++counts_[group]; }

 private:
  Buffer<std::uint64_t> counts_;
  bool has_bulks_ = false;  // Without them no count can overflow.
};

// An accumulator with one `State` for each group.
template <typename State>
class TotalAccumulator : public Accumulator {
 public:
  explicit TotalAccumulator(planner::Total::Function function) : function_(function) {}

  void Resize(std::size_t groups) override { states_.resize(groups); }
  std::size_t MemoryBytes() const override { return states_.size() * sizeof(State); }

  Column Results(Rows groups) override {
    Column results;
    results.Reserve(groups.size());
    for (const RowIndex group : groups) states_[group].AppendResult(function_, results);
    return results;
  }

 protected:
  planner::Total::Function function() const { return function_; }
  State& state(std::size_t group) { return states_[group]; }

 private:
  planner::Total::Function function_;
  std::vector<State> states_;
};

class SumAccumulator : public TotalAccumulator<RunningSum> {
 public:
  using TotalAccumulator::TotalAccumulator;

  void Add(const Column& values, Bulks bulks, Rows groups) override {
    for (std::size_t row = 0; row < groups.size(); ++row) {
      RunningSum& sum = state(groups[row]);
      bulks.empty() ? sum.Add(function(), values, row)
                    : sum.Add(function(), values, row, bulks[row]);
    }
  }

  std::size_t state_width() const override { return std::tuple_size_v<RunningSum::Words>; }

  void AppendStates(Rows groups, std::vector<Column>& columns) override {
    std::vector<Buffer<std::uint64_t>> parts(state_width(),
                                             Buffer<std::uint64_t>(groups.size(), 0));
    for (std::size_t row = 0; row < groups.size(); ++row) {
      const RunningSum::Words words = state(groups[row]).ToWords();
      for (std::size_t i = 0; i < words.size(); ++i) parts[i][row] = words[i];
    }
    for (Buffer<std::uint64_t>& part : parts) columns.emplace_back(Type::kInteger, std::move(part));
  }

  void Merge(std::span<const Field> states, Rows groups) override {
    for (std::size_t row = 0; row < groups.size(); ++row) {
      if (states.front().column.type(row) == Type::kAbsent) continue;
      RunningSum::Words words;
      for (std::size_t i = 0; i < words.size(); ++i) words[i] = states[i].column.word(row);
      state(groups[row]).Merge(RunningSum(words));
    }
  }
};

class ExtremeAccumulator : public TotalAccumulator<RunningExtreme> {
 public:
  using TotalAccumulator::TotalAccumulator;

  void Add(const Column& values, Bulks /*bulks*/, Rows groups) override {
    const bool has_text = !values.OnlyWords();
    for (std::size_t row = 0; row < groups.size(); ++row) {
      RunningExtreme& extreme = state(groups[row]);
      const std::size_t before = has_text ? extreme.TextBytes() : 0;
      extreme.Add(function(), values, row);
      if (has_text) text_bytes_ += std::max(extreme.TextBytes(), before) - before;
    }
  }

  std::size_t MemoryBytes() const override { return TotalAccumulator::MemoryBytes() + text_bytes_; }

 private:
  std::size_t text_bytes_ = 0;
};

// Finds the distinct pairs of a group's number and a value.
class PairTable : public AggregateTable {
 public:
  using Take = std::function<void(const GroupIndex& pairs)>;

  PairTable(Context& context, const Take& take) : reservation_(context), take_(take) {}

  Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) override {
    const Buffer<RowIndex> numbers = pairs_.NumbersOf(rows.keys, rows.size(), admits_keys);
    Buffer<RowIndex> left;
    for (RowIndex row = 0; !admits_keys && row < numbers.size(); ++row) {
      if (numbers[row] == Distinct::kUnknown) left.push_back(row);
    }
    return left;
  }

  bool HasRoom() override { return reservation_.CanHold(pairs_.MemoryBytes()); }
  void Finish() override { take_(pairs_); }

 private:
  Reservation reservation_;
  const Take& take_;
  GroupIndex pairs_{2};
};

// The values spill independently of the groups, since one group alone may have too many.
class DistinctAccumulator : public CountAccumulator {
 public:
  explicit DistinctAccumulator(SpillOwner owner)
      : context_(owner.context),
        pairs_(owner, [this] { return std::make_unique<PairTable>(context_, take_); }) {}

  void Add(const Column& values, Bulks /*bulks*/, Rows groups) override {
    Column blank;
    blank.Resize(groups.size());
    KeyedRows pairs = KeyedRows::Of(Batch::OfValues(std::move(blank)),
                                    Column(Type::kInteger, {groups.begin(), groups.end()}));
    pairs.keys.push_back(values);
    if (values.AnyOf(Type::kAbsent)) {
      Buffer<RowIndex> present = RowRange(0, values.size());
      std::erase_if(present, [&](RowIndex row) { return values.type(row) == Type::kAbsent; });
      pairs = pairs.Take(present);
    }
    pairs_.Add(std::move(pairs));
  }

  Column Results(Rows groups) override {
    take_ = [&](const GroupIndex& pairs) {
      for (std::size_t i = 0; i < pairs.size(); ++i) CountOne(pairs.IntegerKeyOf(0, i));
    };
    pairs_.Finish();
    return CountAccumulator::Results(groups);
  }

  void AppendStates(Rows groups, std::vector<Column>& columns) override {
    columns.emplace_back().Resize(groups.size());
  }

  void DrainSets(absl::FunctionRef<void(Rows, Column)> take) override {
    take_ = [&](const GroupIndex& pairs) {
      for (std::size_t begin = 0; begin < pairs.size(); begin += kBatchRows) {
        const Buffer<RowIndex> some = RowRange(begin, std::min(begin + kBatchRows, pairs.size()));
        Buffer<RowIndex> groups;
        for (const RowIndex pair : some) groups.push_back(pairs.IntegerKeyOf(0, pair));
        take(groups, pairs.KeysOf(1, some));
      }
    };
    pairs_.Finish();
  }

  void Merge(std::span<const Field> states, Rows groups) override {
    Add(states.front().column, {}, groups);
  }

 private:
  Context& context_;
  PairTable::Take take_;  // Set before the tables finish.
  PartitionedAggregate pairs_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeAccumulator(const planner::Aggregate& aggregate,
                                             SpillOwner owner) {
  if (aggregate.distinct != nullptr) return std::make_unique<DistinctAccumulator>(owner);
  if (!aggregate.function) return std::make_unique<CountAccumulator>();
  if (*aggregate.function >= planner::Total::Function::kMin)
    return std::make_unique<ExtremeAccumulator>(*aggregate.function);
  return std::make_unique<SumAccumulator>(*aggregate.function);
}

}  // namespace pastdb::executor
