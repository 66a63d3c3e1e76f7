// similarity(other) counts the pairs of edges of two objects that meet, and encounters(other) lists
// them.

#include <algorithm>
#include <memory>
#include <numeric>

#include "base/parallel.h"
#include "executor/base/row_builder.h"
#include "executor/meetings/meeting_counter.h"
#include "executor/operators/operators.h"
#include "executor/reading/directory.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

struct OtherTrace {
  OtherTrace(Context& context, const storage::Edges& trace, planner::Meeting meeting)
      : counter(context, trace, meeting), locations(trace.locations) {}

  MeetingCounter counter;
  Buffer<LocationId> locations;
};

template <typename Op>
class PairOperator : public VertexOperator {
 public:
  PairOperator(const Op& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op) {}

 protected:
  virtual void Compare(const Batch& objects, const OtherTrace& other) = 0;

  Buffer<std::uint64_t> MeetingsOfEach(const storage::Edges& trace, const OtherTrace& other) const {
    Buffer<std::uint64_t> counts(trace.size());
    ParallelFor((trace.size() + kBatchRows - 1) / kBatchRows, [&](std::size_t piece) {
      context().CheckAlive();
      const std::size_t first = piece * kBatchRows;
      other.counter.Score(
          trace, first,
          std::span(counts).subspan(first, std::min(kBatchRows, trace.size() - first)));
    });
    return counts;
  }

 private:
  void Process(const Batch& objects) final {
    const auto* other = context().template Shared<OtherTrace>(node(), [&] { return IndexOther(); });
    if (other != nullptr) Compare(objects, *other);
  }

  // Null if there is no such object.
  std::shared_ptr<OtherTrace> IndexOther() {
    std::shared_ptr<OtherTrace> other;
    const VertexKey key{Label::kObject, op_.other};
    if (const Column found = FindVertices(context(), {&key, 1}); found.AllOf(Type::kObject)) {
      fetcher().Whole(found, [&](RowIndex /*row*/, const storage::Edges& trace) {
        other = std::make_shared<OtherTrace>(context(), trace, op_.meeting);
        return true;
      });
    } else {
      context().Notice(fmt::format("there is no object {}", Quoted(op_.other)));
    }
    return other;
  }

  const Op& op_;
};

class SimilarityOperator : public PairOperator<planner::Similarity> {
 public:
  using PairOperator::PairOperator;

 protected:
  void Compare(const Batch& objects, const OtherTrace& other) override {
    Buffer<std::uint64_t> totals;
    Buffer<RowIndex> origins;
    fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
      const Buffer<std::uint64_t> counts = MeetingsOfEach(trace, other);
      totals.push_back(std::reduce(counts.begin(), counts.end()));
      origins.push_back(row);
      return true;
    });
    Emit(Batch::OfValues({Type::kInteger, std::move(totals)}, objects.lineage.Take(origins)));
  }
};

constexpr RowBuilder<5>::Layout kEncounterFields{{{"time", Type::kTime},
                                                  {"location", Type::kLocation},
                                                  {"otherTime", Type::kTime},
                                                  {"otherLocation", Type::kLocation},
                                                  {"distance", Type::kDouble}}};

class EncountersOperator : public PairOperator<planner::Encounters> {
 public:
  using PairOperator::PairOperator;

 protected:
  void Compare(const Batch& objects, const OtherTrace& other) override {
    RowBuilder<5> pairs(kEncounterFields);
    Buffer<RowIndex> met;
    const auto list = [&](RowIndex row, const storage::Edges& trace) {
      const Buffer<std::uint64_t> counts = MeetingsOfEach(trace, other);
      for (std::size_t i = 0; i < trace.size(); ++i) {
        if (counts[i] == 0) continue;
        const LocationId here = trace.locations[i];
        met.clear();
        other.counter.ForEachMet(here, other.counter.ReachOf(trace.times[i]), [&](RowIndex each) {
          met.push_back(each);
          return met.size() < counts[i];
        });
        std::ranges::sort(met);
        for (const RowIndex each : met) {
          const LocationId there = other.locations[each];
          pairs.Add(row, trace.times[i], here, other.counter.times()[each], there,
                    context().locations().MetresBetween(here, there));
          if (pairs.is_full() && !Emit(pairs.Take(objects.lineage))) return false;
        }
      }
      return true;
    };
    if (fetcher().Whole(objects.values(), list)) Emit(pairs.Take(objects.lineage));
  }
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similarity& op, const Wiring& wiring) {
  return std::make_unique<SimilarityOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Encounters& op, const Wiring& wiring) {
  return std::make_unique<EncountersOperator>(op, wiring);
}

}  // namespace pastdb::executor
