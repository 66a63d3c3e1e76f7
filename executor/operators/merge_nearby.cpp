// Thins out dense tracks, for a summarize() by cell.

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "executor/operators/operators.h"
#include "executor/operators/page_scan.h"
#include "model/cell_grid.h"

namespace pastdb::executor {
namespace {

// The raw points that lie inside a cell by more than any rounding error.
class CellInterior {
 public:
  CellInterior() = default;
  CellInterior(Space space, const CellGrid::Cell& cell) {
    const LocationId low = RawPointId(space, cell.low);
    const LocationId high = RawPointId(space, cell.high);
    south_ = LatitudeSteps(low) + 1;
    west_ = LongitudeSteps(low) + 1;
    height_ = std::max(LatitudeSteps(high), south_) - south_;
    width_ = std::max(LongitudeSteps(high), west_) - west_;
  }

  // False for a named location, whose id reads as a point on the southern border of the map.
  bool Holds(LocationId id) const {
    return LatitudeSteps(id) - south_ < height_ && LongitudeSteps(id) - west_ < width_;
  }

 private:
  std::uint32_t south_ = 0;
  std::uint32_t west_ = 0;
  std::uint32_t height_ = 0;
  std::uint32_t width_ = 0;
};

class MergeNearbyOperator : public PageScanOperator {
 public:
  MergeNearbyOperator(const planner::MergeNearby& op, const Wiring& wiring)
      : PageScanOperator(wiring, {.objects = true}, op.access),
        step_(op.step),
        space_(wiring.context.space()),
        grid_(space_, op.metres) {}

 protected:
  void AddPage(storage::Page& page, storage::Needed rows) override {
    const TimeRange held = page.times_held();
    const Micros* times = StepOf(held.from).Covers(held) ? nullptr : page.times(rows);
    const LocationId* locations = page.locations(rows);
    for (std::size_t i = 0; i < page.groups().size(); ++i) {
      const std::size_t begin = std::max<std::size_t>(page.start(i), rows.begin);
      const std::size_t end = std::min<std::size_t>(page.start(i + 1), rows.end);
      if (begin >= end) continue;
      const ObjectId object = storage::ObjectOfGroup(page.groups()[i]);
      times == nullptr ? AddWithinStep(object, held.from, {locations + begin, locations + end})
                       : AddTrace(object, {times + begin, times + end}, locations + begin);
    }
  }

  void AddTraces(const storage::Traces& traces) override {
    const storage::Edges& edges = traces.edges;
    for (std::size_t i = 0; i < traces.size(); ++i) {
      const std::size_t begin = traces.begin(i);
      AddTrace(edges.objects[begin], std::span(edges.times).subspan(begin, traces.ends[i] - begin),
               edges.locations.data() + begin);
    }
  }

  void AfterLastVertex() override { Flush(); }

 private:
  static constexpr std::size_t kNoRow = SIZE_MAX;

  // A track wanders to and fro across a border, so the last few cells are kept.
  struct Recent {
    CellInterior cell;
    std::size_t row = kNoRow;  // Of the current object and step.
  };

  // The part of the window that is in the same step as `time`.
  TimeRange StepOf(Micros time) const {
    const Micros start = FloorDivide(time, step_) * step_;
    return window().Intersect({start, start + step_});
  }

  void AddTrace(ObjectId object, std::span<const Micros> times, const LocationId* locations) {
    for (auto time = std::ranges::lower_bound(times, window().from);
         time != times.end() && *time < window().to;) {
      const auto end = std::lower_bound(time, times.end(), StepOf(*time).to);
      AddWithinStep(object, *time,
                    {locations + (time - times.begin()), locations + (end - times.begin())});
      time = end;
    }
  }

  void AddWithinStep(ObjectId object, Micros time, std::span<const LocationId> locations) {
    if (object != object_ || !current_step_.Contains(time)) {
      for (Recent& recent : recent_) recent.row = kNoRow;
      object_ = object;
      current_step_ = StepOf(time);
    }
    for (auto edge = locations.begin(); edge != locations.end();) {
      Recent& recent = RecentAt(*edge);
      if (recent.row == kNoRow) {
        recent.row = bulks_.size();
        objects_.push_back(object);
        times_.push_back(time);
        locations_.push_back(*edge);
        bulks_.push_back(0);
      }
      const auto end =
          std::find_if_not(edge + 1, locations.end(),
                           [cell = recent.cell](LocationId id) { return cell.Holds(id); });
      bulks_[recent.row] += end - edge;
      edge = end;
    }
    edges_added_ += locations.size();
    if (bulks_.size() >= kBatchRows / 2) Flush();
  }

  Recent& RecentAt(LocationId id) {
    for (Recent& recent : recent_) {
      if (recent.cell.Holds(id)) return recent;
    }
    Recent& oldest = recent_[cells_met_++ % recent_.size()] = {};
    if (batches_to_pass_ == 0 && IsRawPoint(id))
      oldest.cell = {space_, grid_.CellOf(PointOfRawId(space_, id))};
    return oldest;
  }

  void Flush() {
    // Where edges are far apart, finding their cells here would only be done twice.
    constexpr std::size_t kEdgesWorthARow = 4;
    constexpr std::size_t kBatchesBetweenTries = 32;
    if (batches_to_pass_ > 0) {
      --batches_to_pass_;
    } else if (edges_added_ < kEdgesWorthARow * bulks_.size()) {
      batches_to_pass_ = kBatchesBetweenTries;
    }
    edges_added_ = 0;
    for (Recent& recent : recent_) recent.row = kNoRow;
    Batch edges{Shape::kEdges, {}, {.bulks = std::exchange(bulks_, {})}};
    edges.fields.push_back({"object", {Type::kObject, std::exchange(objects_, {})}});
    edges.fields.push_back({"time", {Type::kTime, std::exchange(times_, {})}});
    edges.fields.push_back({"location", {Type::kLocation, std::exchange(locations_, {})}});
    EmitRows(edges, RowRange(0, edges.size()));
  }

  Micros step_;
  Space space_;
  CellGrid grid_;
  ObjectId object_ = 0;
  TimeRange current_step_{0, 0};
  std::array<Recent, 4> recent_;
  std::size_t cells_met_ = 0;
  std::size_t edges_added_ = 0;
  std::size_t batches_to_pass_ = 0;
  Buffer<std::uint64_t> objects_;
  Buffer<std::uint64_t> times_;
  Buffer<std::uint64_t> locations_;
  Buffer<std::uint64_t> bulks_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::MergeNearby& op, const Wiring& wiring) {
  return std::make_unique<MergeNearbyOperator>(op, wiring);
}

}  // namespace pastdb::executor
