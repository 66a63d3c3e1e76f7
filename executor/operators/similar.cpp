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

}  // namespace

void ApplyToTraces(const planner::Similar& op, const Batch& objects, VertexOperator& self) {
  self.fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
    if (trace.empty()) return true;
    const ScoreMeetings asked{op.meeting,
                              op.access,
                              objects.values().word(row),
                              {.times = trace.times, .locations = trace.locations},
                              Scoring::kMeetings,
                              op.min_places > 1 ? op.min_places : 0};
    Scores scores(self.context(), asked);
    self.CountRead(MeetingSearch(self.context(), asked).ScoreEverywhere(scores));

    std::vector<ScoredObject> best;
    for (const auto& [object, score] : scores.by_object()) {
      if (!scores.LacksPlaces(object)) best.push_back({object, score});
    }
    Rank(best, op.limit, self.context());
    RowBuilder<2> rows(kSimilarFields);
    for (const auto& [object, score] : best) rows.Add(row, object, score);
    return self.Emit(rows.Take(objects.lineage));
  });
}

}  // namespace pastdb::executor
