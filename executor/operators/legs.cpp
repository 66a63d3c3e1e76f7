// legs(): each two consecutive edges of a trace.

#include "executor/traces/legs.h"

#include <cmath>

#include "executor/operators/edge_tester.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "executor/traces/speed_limit.h"
#include "executor/traces/trace_rows.h"
#include "model/units.h"

namespace pastdb::executor {
namespace {

class LegsOperator : public VertexOperator {
 public:
  LegsOperator(const planner::Legs& op, const Wiring& wiring, std::unique_ptr<EdgeTester> where)
      : VertexOperator(wiring, {{.objects = true},
                                op.access,
                                {where->properties().begin(), where->properties().end()}}),
        op_(op),
        where_(std::move(where)) {}

 protected:
  void Process(const Batch& objects) override {
    fetcher().Walk(objects.values(), Walked::kLegs, [&](const storage::Traces& traces) {
      return InBatches<RowIndex>(Chosen(traces),
                                 [&](Rows legs) { return Emit(RowsOf(traces, legs, objects)); });
    });
  }

 private:
  Buffer<RowIndex> Chosen(const storage::Traces& traces) {
    const storage::Edges& edges = traces.edges;
    Buffer<RowIndex> legs = LegsWithin(traces, planner::kAnyGap);
    if (!op_.where.empty()) {
      const Buffer<std::uint8_t> passes = where_->Flags(edges);
      std::erase_if(legs, [&](RowIndex leg) { return passes[leg] == 0; });
    }
    if (op_.only_too_fast) {
      const storage::LocationTable& locations = context().locations();
      const SpeedLimit limit(locations, op_.metres_per_second, op_.min_metres);
      std::erase_if(legs, [&](RowIndex leg) {
        const LocationId from = edges.locations[leg];
        const LocationId to = edges.locations[leg + 1];
        return !limit.IsBroken(from, to, edges.times[leg + 1] - edges.times[leg]) ||
               !locations.HasCoordinates(from) || !locations.HasCoordinates(to);
      });
    }
    return legs;
  }

  Batch RowsOf(const storage::Traces& traces, Rows legs, const Batch& objects) const {
    const LocationId* locations = traces.edges.locations.data();
    const Micros* times = traces.edges.times.data();
    const auto start = [=](std::size_t i) { return times[legs[i]]; };
    const auto end = [=](std::size_t i) { return times[legs[i] + 1]; };
    TraceRows rows(op_.fields, objects, OwnersOf(traces, legs));
    rows.Add("from", Type::kLocation, [=](std::size_t i) { return locations[legs[i]]; });
    rows.Add("to", Type::kLocation, [=](std::size_t i) { return locations[legs[i] + 1]; });
    rows.AddTimes(start, end);
    if (!rows.Needs("distance") && !rows.Needs("speed")) return rows.Take();

    const Buffer<double> lengths = MetresOfLegs(traces.edges, legs, context().locations());
    const auto metres = [length = lengths.data()](std::size_t i) { return length[i]; };
    const auto speed = [=](std::size_t i) {
      return metres(i) / TraceRows::SecondsOf(end(i) - start(i)) * kKmhPerMetrePerSecond;
    };
    rows.Add("distance", Type::kDouble, metres, Type::kAbsent,
             [=](std::size_t i) { return std::isnan(metres(i)); });
    rows.Add("speed", Type::kDouble, speed, Type::kNull,
             [=](std::size_t i) { return std::isnan(metres(i)) || start(i) == end(i); });
    return rows.Take();
  }

  const planner::Legs& op_;
  std::unique_ptr<EdgeTester> where_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Legs& op, const Wiring& wiring) {
  return std::make_unique<LegsOperator>(op, wiring,
                                        std::make_unique<EdgeTester>(op.where, wiring.context));
}

}  // namespace pastdb::executor
