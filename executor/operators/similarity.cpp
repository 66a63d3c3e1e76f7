// similarity(other) counts the pairs of edges of two objects that meet, and encounters(other) lists
// them.

#include <algorithm>
#include <memory>
#include <numeric>

#include "base/interruptible_sort.h"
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

// Indexed once for the whole query. Null if there is no such object.
const OtherTrace* TraceOfOther(const std::string& object, planner::Meeting meeting,
                               VertexOperator& self) {
  Context& context = self.context();
  return context.Shared<OtherTrace>(self.node(), [&] {
    std::shared_ptr<OtherTrace> other;
    const VertexKey key{Label::kObject, object};
    if (const Column found = FindVertices(context, {&key, 1}); found.AllOf(Type::kObject)) {
      self.fetcher().Whole(found, [&](RowIndex /*row*/, const storage::Edges& trace) {
        other = std::make_shared<OtherTrace>(context, trace, meeting);
        return true;
      });
    } else {
      context.Notice(fmt::format("there is no object {}", Quoted(object)));
    }
    return other;
  });
}

Buffer<std::uint64_t> MeetingsOfEach(const storage::Edges& trace, const OtherTrace& other,
                                     const Context& context) {
  Buffer<std::uint64_t> counts(trace.size());
  ParallelFor((trace.size() + kBatchRows - 1) / kBatchRows, [&](std::size_t piece) {
    context.CheckAlive();
    const std::size_t first = piece * kBatchRows;
    other.counter.Score(
        trace, first, std::span(counts).subspan(first, std::min(kBatchRows, trace.size() - first)));
  });
  return counts;
}

constexpr RowBuilder<5>::Layout kEncounterFields{{{"time", Type::kTime},
                                                  {"location", Type::kLocation},
                                                  {"otherTime", Type::kTime},
                                                  {"otherLocation", Type::kLocation},
                                                  {"distance", Type::kDouble}}};

}  // namespace

void ApplyToTraces(const planner::Similarity& op, const Batch& objects, VertexOperator& self) {
  const OtherTrace* other = TraceOfOther(op.other, op.meeting, self);
  if (other == nullptr) return;
  Buffer<std::uint64_t> totals;
  Buffer<RowIndex> origins;
  self.fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
    const Buffer<std::uint64_t> counts = MeetingsOfEach(trace, *other, self.context());
    totals.push_back(std::reduce(counts.begin(), counts.end()));
    origins.push_back(row);
    return true;
  });
  self.Emit(Batch::OfValues({Type::kInteger, std::move(totals)}, objects.lineage.Take(origins)));
}

void ApplyToTraces(const planner::Encounters& op, const Batch& objects, VertexOperator& self) {
  const OtherTrace* other = TraceOfOther(op.other, op.meeting, self);
  if (other == nullptr) return;
  RowBuilder<5> pairs(kEncounterFields);
  Buffer<RowIndex> met;
  const auto list = [&](RowIndex row, const storage::Edges& trace) {
    const Buffer<std::uint64_t> counts = MeetingsOfEach(trace, *other, self.context());
    for (std::size_t i = 0; i < trace.size(); ++i) {
      if (counts[i] == 0) continue;
      const LocationId here = trace.locations[i];
      met.clear();
      other->counter.ForEachMet(here, other->counter.ReachOf(trace.times[i]),
                                TraceIndex::Wanted::kAll, [&](RowIndex each) {
                                  met.push_back(each);
                                  return met.size() < counts[i];
                                });
      SortInterruptibly(met);
      for (const RowIndex each : met) {
        const LocationId there = other->locations[each];
        pairs.Add(row, trace.times[i], here, other->counter.times()[each], there,
                  self.context().locations().MetresBetween(here, there));
        if (pairs.is_full() && !self.Emit(pairs.Take(objects.lineage))) return false;
      }
    }
    return true;
  };
  if (self.fetcher().Whole(objects.values(), list)) self.Emit(pairs.Take(objects.lineage));
}

}  // namespace pastdb::executor
