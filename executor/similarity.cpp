// similarity(other): how many pairs of edges of two objects meet.

#include <memory>

#include "executor/meeting_counter.h"
#include "executor/operators.h"
#include "executor/vertex_operator.h"

namespace pastdb::executor {
namespace {

class SimilarityOperator : public VertexOperator {
 public:
  SimilarityOperator(const planner::Similarity& op, const Wiring& wiring)
      : VertexOperator(wiring, "similarity()", true, {{.objects = true}, op.access}), op_(op) {}

 protected:
  void Process(const Batch& objects) override {
    if (!other_) IndexOther();
    if (!other_) return;
    Buffer<std::uint64_t> counts(objects.size(), 0);
    fetcher().Pieces(objects.values(), planner::kNoLimit,
                     [&](RowIndex row, const storage::Edges& edges) {
                       for (std::size_t i = 0; i < edges.size(); ++i) {
                         if (i % kBatchRows == kBatchRows - 1) context().CheckAlive();
                         counts[row] += other_->Count(edges.times[i], edges.locations[i]);
                       }
                       return true;
                     });
    Emit(Batch::OfValues({Type::kInteger, std::move(counts)}, objects.lineage));
  }

 private:
  void IndexOther() {
    const auto id = snapshot().Find(Label::kObject, op_.other);
    if (!id) {
      context().Notice(fmt::format("there is no object {}", Quoted(op_.other)));
      return;
    }
    fetcher().Whole(Column(Type::kObject, {*id}),
                    [&](RowIndex /*row*/, const storage::Edges& trace) {
                      other_ = std::make_unique<MeetingCounter>(context(), trace, op_.meeting);
                      return true;
                    });
  }

  const planner::Similarity& op_;
  std::unique_ptr<MeetingCounter> other_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similarity& op, const Wiring& wiring) {
  return std::make_unique<SimilarityOperator>(op, wiring);
}

}  // namespace pastdb::executor
