// similar(): every other object that meets one, by the number of meetings.

#include "executor/base/row_builder.h"
#include "executor/meetings/ranking.h"
#include "executor/meetings/scores.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

constexpr RowBuilder<2>::Layout kSimilarFields{
    {{"object", Type::kObject}, {"score", Type::kInteger}}};

class SimilarOperator : public VertexOperator {
 public:
  SimilarOperator(const planner::Similar& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op) {}

 protected:
  void Process(const Batch& objects) override {
    fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
      if (trace.empty()) return true;
      const ScoreMeetings asked{op_.meeting,
                                op_.access,
                                objects.values().word(row),
                                {.times = trace.times, .locations = trace.locations},
                                Scoring::kMeetings,
                                op_.min_places > 1 ? op_.min_places : 0};
      Scores scores(context(), asked);
      bytes_read_ += MeetingSearch(context(), asked).ScoreEverywhere(scores);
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

  std::uint64_t BytesRead() const override { return VertexOperator::BytesRead() + bytes_read_; }

 private:
  const planner::Similar& op_;
  std::uint64_t bytes_read_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring) {
  return std::make_unique<SimilarOperator>(op, wiring);
}

}  // namespace pastdb::executor
