#include "executor/aggregates/accumulator.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "executor/aggregates/group_index.h"
#include "executor/aggregates/running_extreme.h"
#include "executor/aggregates/running_sum.h"
#include "executor/aggregates/runs.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {
namespace {

using Bulks = std::span<const std::uint64_t>;

// Passes each run of rows of one group, and returns true, unless the runs are short.
template <typename Visit>
bool ForEachLongRun(Rows groups, Visit visit) {
  const auto repeats = [&](std::size_t row) { return groups[row] == groups[row - 1]; };
  if (!HasLongRuns(groups.size(), repeats)) return false;
  for (std::size_t begin = 0, end = 0; begin < groups.size(); begin = end) {
    // In a batch of one group, as with no keys, this comparison finds the end far sooner.
    if (begin == 0 && std::ranges::equal(groups.first(groups.size() - 1), groups.subspan(1)))
      end = groups.size() - 1;
    for (++end; end < groups.size() && repeats(end);) ++end;
    visit(groups[begin], begin, end);
  }
  return true;
}

class CountAccumulator : public Accumulator {
 public:
  void Resize(std::size_t groups) override { counts_.resize(groups, 0); }

  void Add(const Column& /*values*/, Bulks bulks, Rows groups) override {
    std::uint64_t* const counts = counts_.data();
    if (bulks.empty() && !has_bulks_) {
      const auto add_run = [&](RowIndex group, std::size_t begin, std::size_t end) {
        counts[group] += end - begin;
      };
      if (ForEachLongRun(groups, add_run)) return;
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

  void Resize(std::size_t groups) override {
    // A clustered summary fills each table with a few batches, and then starts another.
    constexpr std::size_t kBatches = 4;
    if (states_.empty()) states_.reserve(kBatches * groups);
    states_.resize(groups);
  }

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
    const auto add_run = [&](RowIndex group, std::size_t begin, std::size_t end) {
      const auto words = values.words().subspan(begin, end - begin);
      values.type(begin) == Type::kDouble ? state(group).AddDoubles(words)
                                          : state(group).AddIntegers(words);
    };
    if (bulks.empty() && (values.AllOf(Type::kDouble) || values.AllOf(Type::kInteger)) &&
        ForEachLongRun(groups, add_run))
      return;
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
    // Leaves out the absent cells, and the pairs that repeat the one before.
    Buffer<RowIndex> rows(groups.size());
    std::size_t count = 0;
    for (RowIndex row = 0; row < groups.size(); ++row) {
      const RowIndex last = row == 0 ? 0 : row - 1;
      const std::uint64_t differences = (row == 0 ? 1 : groups[row] ^ groups[last]) |
                                        (values.word(row) ^ values.word(last)) |
                                        (values.type(row) == values.type(last) ? 0 : 1);
      rows[count] = row;
      count += static_cast<std::size_t>(differences != 0) &
               static_cast<std::size_t>(values.type(row) != Type::kAbsent);
    }
    rows.resize(count);
    Buffer<std::uint64_t> numbers(count);
    for (std::size_t i = 0; i < count; ++i) numbers[i] = groups[rows[i]];
    Column blank;
    blank.Resize(count);
    KeyedRows pairs =
        KeyedRows::Of(Batch::OfValues(std::move(blank)), {Type::kInteger, std::move(numbers)});
    pairs.keys.push_back(count == values.size() ? values : values.Take(rows));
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
