// count(), sum(), mean(), min(), max() and fold().

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "executor/operators/operators.h"

namespace pastdb::executor {
namespace {

using Function = planner::Total::Function;

class CountOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    const Buffer<std::uint64_t>& bulks = batch.lineage.bulks;
    count_ = bulks.empty() ? BulkSum(count_, batch.size())
                           : std::accumulate(bulks.begin(), bulks.end(), count_, BulkSum);
  }

  void End() override { Emit(Batch::OfValues(Column::Of(CountOfBulk(count_)))); }

 private:
  std::uint64_t count_ = 0;
};

// Nulls are skipped, but the aggregate of only nulls is null.
class TotalOperator : public Operator {
 public:
  TotalOperator(Function function, const Wiring& wiring) : Operator(wiring), function_(function) {}

 protected:
  virtual void Add(const Column& values, std::size_t row, std::uint64_t bulk) = 0;
  virtual Value Result() const = 0;

  Function function() const { return function_; }
  std::string_view name() const {
    return planner::kTotalNames.at(static_cast<std::size_t>(function_));
  }

  // If so, the result is a double, even when it equals one of the integer inputs.
  bool has_doubles() const { return has_doubles_; }

 private:
  void Consume(Batch batch) final {
    batch.BecomeValues();
    const Column& values = batch.values();
    has_input_ = true;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (values.type(row) == Type::kNull) continue;
      has_values_ = true;
      has_doubles_ |= values.type(row) == Type::kDouble;
      Add(values, row, batch.lineage.bulk(row));
    }
  }

  void End() final {
    if (has_input_) Emit(Batch::OfValues(Column::Of(has_values_ ? Result() : Null{})));
  }

  Function function_;
  bool has_input_ = false;
  bool has_values_ = false;
  bool has_doubles_ = false;
};

class SumOperator : public TotalOperator {
 public:
  using TotalOperator::TotalOperator;

 protected:
  void Add(const Column& values, std::size_t row, std::uint64_t bulk) override {
    CountOfBulk(count_ = BulkSum(count_, bulk));  // Bounds the count, so the sum fits 128 bits.
    if (values.type(row) == Type::kInteger) {
      integers_ += __int128_t{static_cast<std::int64_t>(values.word(row))} * bulk;
    } else if (values.type(row) == Type::kDouble) {
      doubles_ += std::bit_cast<double>(values.word(row)) * static_cast<long double>(bulk);
    } else {
      FailInput("{}() works on numbers, but got {}; pick a numeric property", name(),
                Describe(values.type(row)));
    }
  }

  Value Result() const override {
    const long double sum = doubles_ + static_cast<long double>(integers_);
    if (function() == Function::kMean) return static_cast<double>(sum / count_);
    if (has_doubles()) {
      if (std::isfinite(sum) && !std::isfinite(static_cast<double>(sum)))
        FailInput("sum() is too large for a double; add up fewer values");
      return static_cast<double>(sum);
    }
    if (integers_ != static_cast<std::int64_t>(integers_))
      FailInput("sum() is too large for 64 bits; add up fewer values");
    return static_cast<std::int64_t>(integers_);
  }

 private:
  std::uint64_t count_ = 0;
  __int128_t integers_ = 0;
  long double doubles_ = 0;
};

class ExtremeOperator : public TotalOperator {
 public:
  using TotalOperator::TotalOperator;

 protected:
  void Add(const Column& values, std::size_t row, std::uint64_t /*bulk*/) override {
    if (values.type(row) > Type::kText) {
      FailInput("{}() works on numbers, times, texts or booleans, but got {}; pick a property",
                name(), Describe(values.type(row)));
    }
    Value value = values.Get(row);
    if (best_.type() == Type::kAbsent || IsNaN(best_)) {
      best_ = std::move(value);
    } else if (!IsNaN(value)) {
      if (value.type() != best_.type() && RankOf(value.type()) != RankOf(best_.type())) {
        FailInput("{}() cannot compare {} with {}; keep one kind, or use order()", name(),
                  Describe(best_.type()), Describe(value.type()));
      }
      if (function() == Function::kMin ? IsBefore(value, best_) : IsBefore(best_, value))
        best_ = std::move(value);
    }
  }

  Value Result() const override {
    return has_doubles() && IsNumber(best_.type()) ? static_cast<double>(best_.AsNumber()) : best_;
  }

 private:
  Value best_;
};

class FoldOperator : public Operator {
 public:
  FoldOperator(const planner::Fold& op, const Wiring& wiring)
      : Operator(wiring), in_pieces_(op.in_pieces), makes_map_(op.makes_map) {}

 protected:
  void Consume(Batch batch) override {
    const Column items = batch.AsColumn();
    if (!in_pieces_) {
      bytes_ += items.UnsharedBytes() + (items.size() * sizeof(Value));
      reservation().GrowTo(2 * bytes_);
    }
    for (std::size_t row = 0; row < items.size(); ++row) {
      list_.push_back(items.Get(row));
      if (in_pieces_ && 4 * (bytes_ += BytesOf(list_.back())) > context().batch_bytes()) End();
    }
    if (in_pieces_) reservation().GrowTo(2 * bytes_);
  }

  void End() override {
    bytes_ = 0;
    if (!makes_map_) return EmitBuilt(Batch::OfValues(Column::Of(std::exchange(list_, {}))));
    Map map;
    for (const Value& entry : std::exchange(list_, {}))
      map.emplace_back(entry.part(0), entry.part(1));
    EmitBuilt(Batch::OfValues(Column::Of(std::move(map))));
  }

 private:
  bool in_pieces_;
  bool makes_map_;
  List list_;
  std::size_t bytes_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Count& /*op*/, const Wiring& wiring) {
  return std::make_unique<CountOperator>(wiring);
}

OperatorPtr MakeOperator(const planner::Total& op, const Wiring& wiring) {
  if (op.function >= Function::kMin) return std::make_unique<ExtremeOperator>(op.function, wiring);
  return std::make_unique<SumOperator>(op.function, wiring);
}

OperatorPtr MakeOperator(const planner::Fold& op, const Wiring& wiring) {
  return std::make_unique<FoldOperator>(op, wiring);
}

}  // namespace pastdb::executor
