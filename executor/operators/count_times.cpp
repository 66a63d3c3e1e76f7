// The number of edges in each step of time, for a summarize() whose keys read only the time.

#include <algorithm>
#include <bit>
#include <memory>

#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

class TimeHistogram {
 public:
  TimeHistogram(TimeRange times, Micros step)
      : times_(times),
        step_(step),
        origin_(FloorDivide(times.from, step) * step),
        shift_(static_cast<int>(std::bit_width(static_cast<std::uint64_t>(step - 1))) - 1),
        inverse_(static_cast<std::uint64_t>((__uint128_t{1} << (64 + shift_)) / step) + 1),
        counts_(((times.to - origin_) / step) + 1, 0) {}

  std::size_t MemoryBytes() const { return counts_.size() * sizeof(std::uint64_t); }

  // Skips the times outside the range.
  void Add(std::span<const Micros> times) {
    // Locals, since a store to a count could change a member.
    const TimeRange range = times_;
    const Micros origin = origin_;
    const std::uint64_t inverse = inverse_;
    const int shift = shift_;
    std::uint64_t* const counts = counts_.data();
    for (const Micros time : times) {
      if (!range.Contains(time)) continue;
      const __uint128_t product = __uint128_t{static_cast<std::uint64_t>(time - origin)} * inverse;
      ++counts[static_cast<std::uint64_t>(product >> 64) >> shift];
    }
  }

  // Adds `count` times that lie in `held`, unless it matters where. Returns whether it did.
  bool AddAlike(TimeRange held, std::size_t count) {
    const Micros index = (held.from - origin_) / step_;
    if (!times_.Covers(held) || held.to > origin_ + ((index + 1) * step_)) return false;
    counts_[index] += count;
    return true;
  }

  // The start of each step that has any times, with their number as its bulk.
  Batch Steps() const {
    Buffer<std::uint64_t> starts;
    Lineage lineage;
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      if (counts_[i] == 0) continue;
      starts.push_back(origin_ + (static_cast<Micros>(i) * step_));
      lineage.bulks.push_back(counts_[i]);
    }
    return Batch::OfValues({Type::kTime, std::move(starts)}, std::move(lineage));
  }

 private:
  TimeRange times_;
  Micros step_;
  Micros origin_;

  // Dividing by the step is multiplying by its inverse, which is exact below 2^63.
  int shift_;
  std::uint64_t inverse_;

  Buffer<std::uint64_t> counts_;
};

class CountTimesOperator : public VertexOperator {
 public:
  CountTimesOperator(const planner::CountTimes& op, const Wiring& wiring)
      : VertexOperator(wiring, {op.from, op.access, {}, /*in_any_order=*/true}),
        op_(op),
        label_(op.from.objects ? Label::kObject : Label::kLocation),
        histogram_(op.times, op.step),
        held_(wiring.context) {
    held_.GrowTo(4 * histogram_.MemoryBytes());
  }

 protected:
  void Process(const Batch& vertices) override {
    const storage::Tombstones* tombstones = snapshot().contents().tombstones.get();
    if (context().only().empty() && (tombstones == nullptr || tombstones->empty()) &&
        !fetcher().Regroups(vertices.values()))
      return ScanPagesOf(vertices.values());
    fetcher().Walk(vertices.values(), Walked::kEdges, [&](const storage::Traces& traces) {
      context().CheckAlive();
      histogram_.Add(traces.edges.times);
      return true;
    });
  }

  void AfterLastVertex() override {
    const Batch steps = histogram_.Steps();
    EmitRows(steps, RowRange(0, steps.size()));
  }

 private:
  // The input is all the vertices of some partitions, in stored order. In a cluster, the partitions
  // between those are other nodes' to count.
  void ScanPagesOf(const Column& vertices) {
    const storage::Order order = storage::OrderOf(label_);
    const auto reader = snapshot().ReadEdges(order, op_.times);
    const auto group_at = [&](std::size_t row) {
      return context().GroupOf(label_, vertices.word(row));
    };
    const auto count = [&](storage::Page& page, storage::Needed rows, TimeRange /*own*/) {
      context().CheckAlive();
      if (histogram_.AddAlike(page.times_held(), rows.end - rows.begin)) return true;
      const Micros* times = page.times(rows);
      histogram_.Add({times + rows.begin, times + rows.end});
      return true;
    };
    for (std::size_t begin = 0, end = 0; begin < vertices.size(); begin = end) {
      const storage::Partition partition = storage::PartitionOf(order, group_at(begin));
      if (context().peers().is_alone()) end = vertices.size();
      while (end < vertices.size() && storage::PartitionOf(order, group_at(end)) == partition)
        ++end;
      reader->ScanPages({group_at(begin), group_at(end - 1) + 1}, count);
    }
    CountRead(reader->bytes_read());
  }

  const planner::CountTimes& op_;
  Label label_;
  TimeHistogram histogram_;
  Reservation held_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::CountTimes& op, const Wiring& wiring) {
  return std::make_unique<CountTimesOperator>(op, wiring);
}

}  // namespace pastdb::executor
