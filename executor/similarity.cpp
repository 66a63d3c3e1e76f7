// similarity(other): how many pairs of edges of two objects meet.

#include <algorithm>
#include <atomic>
#include <memory>
#include <numeric>

#include "executor/directory.h"
#include "executor/meeting_counter.h"
#include "executor/operators.h"
#include "executor/vertex_operator.h"
#include "model/parallel.h"

namespace pastdb::executor {
namespace {

class SimilarityOperator : public VertexOperator {
 public:
  SimilarityOperator(const planner::Similarity& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op) {}

 protected:
  void Process(const Batch& vertices) override {
    const auto* other = context().Shared<MeetingCounter>(node(), [&] { return IndexOther(); });
    if (other == nullptr) return;
    Buffer<std::uint64_t> counts;
    Buffer<RowIndex> origins;
    fetcher().Whole(vertices.values(), [&](RowIndex row, const storage::Edges& trace) {
      counts.push_back(CountMeetings(*other, trace));
      origins.push_back(row);
      return true;
    });
    Emit(Batch::OfValues({Type::kInteger, std::move(counts)}, vertices.lineage.Take(origins)));
  }

 private:
  // Null if there is no such object.
  std::shared_ptr<MeetingCounter> IndexOther() {
    std::shared_ptr<MeetingCounter> other;
    const planner::VertexKey key{Label::kObject, op_.other};
    if (const Column found = FindVertices(context(), {&key, 1}); found.AllOf(Type::kObject)) {
      fetcher().Whole(found, [&](RowIndex /*row*/, const storage::Edges& trace) {
        other = std::make_shared<MeetingCounter>(context(), trace, op_.meeting);
        return true;
      });
    } else {
      context().Notice(fmt::format("there is no object {}", Quoted(op_.other)));
    }
    return other;
  }

  std::uint64_t CountMeetings(const MeetingCounter& other, const storage::Edges& trace) const {
    std::atomic<std::uint64_t> all = 0;
    ParallelFor((trace.size() + kBatchRows - 1) / kBatchRows, [&](std::size_t piece) {
      context().CheckAlive();
      Buffer<std::uint64_t> counts(std::min(kBatchRows, trace.size() - (piece * kBatchRows)));
      other.Count(trace, piece * kBatchRows, counts);
      all += std::reduce(counts.begin(), counts.end());
    });
    return all;
  }

  const planner::Similarity& op_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similarity& op, const Wiring& wiring) {
  return std::make_unique<SimilarityOperator>(op, wiring);
}

}  // namespace pastdb::executor
