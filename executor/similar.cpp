// similar(): every other object that meets one, by the number of meetings.

#include <algorithm>

#include "executor/directory.h"
#include "executor/operators.h"
#include "executor/scores.h"
#include "executor/vertex_operator.h"

namespace pastdb::executor {
namespace {

// Spares looking up the keys of the objects that cannot be among the best.
std::uint64_t LeastScoreOfBest(const Scores& scores, std::uint64_t limit) {
  if (limit >= scores.by_object().size()) return 0;
  std::vector<std::uint64_t> all;
  for (const auto& [object, score] : scores.by_object()) all.push_back(score);
  const auto last =
      all.begin() + static_cast<std::ptrdiff_t>(std::max<std::uint64_t>(limit, 1) - 1);
  std::ranges::nth_element(all, last, std::greater());
  return *last;
}

// The best `limit`, highest first and then by key.
Batch Ranked(const Scores& scores, std::uint64_t limit, Context& context) {
  const std::uint64_t least = LeastScoreOfBest(scores, limit);
  Batch batch{Shape::kRows, {{"object", {}}, {"score", {}}}};
  Column& objects = batch.fields[0].column;
  Column& meetings = batch.fields[1].column;
  for (const auto& [object, score] : scores.by_object()) {
    if (score < least) continue;
    objects.AppendWord(Type::kObject, object);
    meetings.AppendWord(Type::kInteger, score);
  }
  const Column keys = ReadVertices(context, objects, "key");
  struct Rank {
    std::uint64_t shortfall;
    std::uint64_t key_start;  // Settles most ties without a look at the text.
    RowIndex row;
  };
  std::vector<Rank> ranks(keys.size());
  for (RowIndex row = 0; row < ranks.size(); ++row) {
    ranks[row] = {~meetings.word(row), __builtin_bswap64(WordOfBytes(keys.text(row).substr(0, 8))),
                  row};
  }
  std::ranges::sort(ranks, [&](const Rank& a, const Rank& b) {
    if (a.shortfall != b.shortfall) return a.shortfall < b.shortfall;
    return a.key_start != b.key_start ? a.key_start < b.key_start
                                      : keys.text(a.row) < keys.text(b.row);
  });
  Buffer<RowIndex> rows(std::min<std::uint64_t>(limit, ranks.size()));
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = ranks[i].row;
  return batch.Take(rows);
}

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
                                {.times = trace.times, .locations = trace.locations}};
      Scores scores(context());
      bytes_read_ += MeetingSearch(context(), asked).ScoreEverywhere(scores);
      Batch ranked = Ranked(scores, op_.limit, context());
      ranked.lineage = objects.lineage.Take(Buffer<RowIndex>(ranked.size(), row));
      return Emit(std::move(ranked));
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
