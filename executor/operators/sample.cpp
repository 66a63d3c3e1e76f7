// sample(), by the method of Efraimidis and Spirakis: each traverser draws an exponential variate,
// divided by its weight, and those with the least lots are the sample.

#include <bit>
#include <cmath>
#include <limits>

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/external_sort.h"

namespace pastdb::executor {
namespace {

constexpr std::string_view kLotLabel = "~lot";
constexpr std::string_view kArrivalLabel = "~arrival";

double WeightOfLot(const Value& given) {
  if (!IsNumber(given.type())) {
    FailInput("the by() of sample() must give a number, but gave {}; pick a numeric property",
              Describe(given.type()));
  }
  const auto weight = static_cast<double>(given.AsNumber());
  if (std::isnan(weight) || weight < 0) {
    FailInput("the by() of sample() gave the weight {}; keep only weights from 0",
              ScalarText(given));
  }
  return weight;
}

// A weight of 0 is drawn only when nothing else is left.
Column DrawLots(const Column& weights) {
  const Column chances = RandomFractions(weights.size());
  Column lots;
  for (std::size_t row = 0; row < weights.size(); ++row) {
    const double weight = WeightOfLot(weights.Get(row));
    const double variate = -std::log1p(-std::bit_cast<double>(chances.word(row)));
    lots.AppendDouble(weight > 0 ? variate / weight : std::numeric_limits<double>::infinity());
  }
  return lots;
}

class SampleOperator : public Operator {
 public:
  SampleOperator(const planner::Sample& op, const Wiring& wiring)
      : Operator(wiring), op_(op), by_lot_({wiring.context, wiring.node}, {0}, op.count) {}

 protected:
  void Consume(Batch batch) override {
    Check(batch.lineage.bulks.empty(), "no bulks before a sample");
    if (op_.stage != Stage::kFinal) {
      KeyedRows weighted = WithKeys({&op_.by, 1}, std::move(batch), context());
      batch = std::move(weighted.rows);
      batch.lineage.Set(kLotLabel, DrawLots(weighted.keys.front()));
    }
    Column arrivals;
    arrivals.AppendSequence(std::exchange(seen_, seen_ + batch.size()), batch.size());
    batch.lineage.Set(kArrivalLabel, std::move(arrivals));
    by_lot_.Add(KeyedBy(kLotLabel, std::move(batch)));
  }

  void End() override {
    ExternalSort by_arrival({context(), node()}, {0});
    by_lot_.Drain([&](Batch batch) {
      by_arrival.Add(KeyedBy(kArrivalLabel, std::move(batch)));
      return true;
    });
    by_arrival.Drain([&](Batch batch) {
      batch.lineage.Erase(kArrivalLabel);
      if (op_.stage != Stage::kPartial) batch.lineage.Erase(kLotLabel);
      return Emit(std::move(batch));
    });
  }

 private:
  using Stage = planner::Sample::Stage;

  static KeyedRows KeyedBy(std::string_view label, Batch batch) {
    Column key = *batch.lineage.Find(label);
    return KeyedRows::Of(std::move(batch), std::move(key));
  }

  const planner::Sample& op_;
  ExternalSort by_lot_;
  std::uint64_t seen_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Sample& op, const Wiring& wiring) {
  return std::make_unique<SampleOperator>(op, wiring);
}

}  // namespace pastdb::executor
