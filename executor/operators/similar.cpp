// similar(): every other object that meets one, by the number of meetings.

#include "executor/base/row_builder.h"
#include "executor/meetings/ranking.h"
#include "executor/meetings/scores.h"
#include "executor/meetings/similar_sweep.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

class SimilarOperator : public VertexOperator {
 public:
  SimilarOperator(const planner::Similar& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}),
        op_(op),
        next_(wiring.next),
        sweeps_(op.sweeps),
        saved_reservation_(wiring.context) {}

 private:
  void Process(const Batch& objects) override {
    if (!sweeps_) return SearchAroundEach(objects);
    saved_.Append(objects);
    if (!saved_reservation_.TryGrowTo(8 * saved_.MemoryBytes())) AfterLastVertex();
  }

  void AfterLastVertex() override {
    if (saved_.empty()) return;
    const Batch objects = std::exchange(saved_, {});
    const auto emit = [&](Batch rows) { Emit(std::move(rows)); };
    CallbackConsumer output(emit, next_);
    const std::optional<std::uint64_t> bytes_read = SweepSimilar(context(), op_, objects, output);
    CountRead(bytes_read.value_or(0));
    sweeps_ = bytes_read.has_value();
    if (!sweeps_) SearchAroundEach(objects);
  }

  void SearchAroundEach(const Batch& objects) {
    fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
      if (trace.empty()) return true;
      const ScoreMeetings asked{op_.meeting,
                                op_.access,
                                objects.values().word(row),
                                {.times = trace.times, .locations = trace.locations},
                                Scoring::kMeetings,
                                op_.min_places > 1 ? op_.min_places : 0};
      Scores scores(context(), asked);
      CountRead(MeetingSearch(context(), asked).ScoreEverywhere(scores));

      std::vector<ScoredObject> best;
      for (const auto& [object, score] : scores.by_object()) {
        if (!scores.LacksPlaces(object)) best.push_back({object, score});
      }
      Rank(best, op_.limit, context());
      RowBuilder<2> rows(kSimilarFields);
      for (const auto& [object, score] : best) rows.Add(row, object, score);
      return Emit(rows.Take(objects.lineage));
    });
  }

  const planner::Similar& op_;
  const Consumer& next_;
  bool sweeps_;
  Batch saved_;
  Reservation saved_reservation_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring) {
  return std::make_unique<SimilarOperator>(op, wiring);
}

}  // namespace pastdb::executor
