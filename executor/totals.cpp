// count() and sum().

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "executor/operators.h"

namespace pastdb::executor {
namespace {

class CountOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    const Buffer<std::uint64_t>& bulks = batch.lineage.bulks;
    count_ += bulks.empty() ? batch.size() : std::reduce(bulks.begin(), bulks.end());
  }

  void End() override { Emit(Batch::OfValues({Type::kInteger, {count_}})); }

 private:
  std::uint64_t count_ = 0;
};

// Integers add up to an integer, and with any double to a double. Nulls are passed over.
class SumOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    const Column& values = batch.values();
    for (std::size_t row = 0; row < values.size(); ++row) {
      const Type type = values.type(row);
      if (type == Type::kInteger) {
        integers_ += static_cast<std::int64_t>(values.word(row));
      } else if (type == Type::kDouble) {
        doubles_ += std::bit_cast<double>(values.word(row));
      } else if (type != Type::kNull) {
        FailInput("sum() works on numbers, but got {}; pick a numeric property", Describe(type));
      }
      widest_ = std::max(widest_, type);
    }
  }

  void End() override {
    if (widest_ == Type::kAbsent) return;
    Value sum = Null{};
    if (widest_ == Type::kDouble) {
      const auto total = static_cast<double>(doubles_ + static_cast<long double>(integers_));
      if (!std::isfinite(total)) FailInput("sum() is too large for a double; add up fewer values");
      sum = total;
    } else if (widest_ == Type::kInteger) {
      if (integers_ != static_cast<std::int64_t>(integers_))
        FailInput("sum() is too large for 64 bits; add up fewer values");
      sum = static_cast<std::int64_t>(integers_);
    }
    Emit(Batch::OfValues(Column::Of(sum)));
  }

 private:
  Type widest_ = Type::kAbsent;
  __int128_t integers_ = 0;
  long double doubles_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Count& /*op*/, const Wiring& wiring) {
  return std::make_unique<CountOperator>(wiring);
}

OperatorPtr MakeOperator(const planner::Sum& /*op*/, const Wiring& wiring) {
  return std::make_unique<SumOperator>(wiring);
}

}  // namespace pastdb::executor
