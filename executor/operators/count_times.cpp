// The number of edges in each step of time, for a summarize() whose keys read only the time.

#include <algorithm>
#include <bit>
#include <memory>

#include "executor/operators/operators.h"
#include "executor/operators/page_scan.h"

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
    const Micros first = times_.from;
    const auto length = static_cast<std::uint64_t>(times_.to - first);
    const Micros origin = origin_;
    const std::uint64_t inverse = inverse_;
    const int shift = shift_;
    std::uint64_t* const counts = counts_.data();
#pragma GCC unroll 4
    for (const Micros time : times) {
      if (static_cast<std::uint64_t>(time - first) >= length) continue;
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

class CountTimesOperator : public PageScanOperator {
 public:
  CountTimesOperator(const planner::CountTimes& op, const Wiring& wiring)
      : PageScanOperator(wiring, op.from, op.access),
        histogram_(op.times, op.step),
        held_(wiring.context) {
    held_.GrowTo(4 * histogram_.MemoryBytes());
  }

 protected:
  void AddPage(storage::Page& page, storage::Needed rows) override {
    if (histogram_.AddAlike(page.times_held(), rows.end - rows.begin)) return;
    const Micros* times = page.times(rows);
    histogram_.Add({times + rows.begin, times + rows.end});
  }

  void AddTraces(const storage::Traces& traces) override { histogram_.Add(traces.edges.times); }

  void AfterLastVertex() override {
    const Batch steps = histogram_.Steps();
    EmitRows(steps, RowRange(0, steps.size()));
  }

 private:
  TimeHistogram histogram_;
  Reservation held_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::CountTimes& op, const Wiring& wiring) {
  return std::make_unique<CountTimesOperator>(op, wiring);
}

}  // namespace pastdb::executor
