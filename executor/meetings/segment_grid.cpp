#include "executor/meetings/segment_grid.h"

#include <cmath>

#include "base/interruptible_sort.h"

namespace pastdb::executor {
namespace {

constexpr std::array kGridAxes{&Position::x, &Position::y, &Position::z};
constexpr int kUnsearchedClass = 31;

// Durations in one class differ by a factor of 8 at most, or are all below 8 times the reach.
int ClassOf(const Segment& segment, Micros reach, TimeRange searched) {
  if (!searched.Contains(segment.start)) return kUnsearchedClass;
  if (segment.start == segment.end) return 0;
  const auto reaches = static_cast<std::uint64_t>((segment.end - segment.start) / reach);
  return 1 + (static_cast<int>(std::bit_width(reaches | 1)) - 1) / 3;
}

}  // namespace

SegmentGrid::SegmentGrid(Segments& data, Micros reach, double squared_chord, TimeRange searched)
    : data_(data), reach_(reach), chord_(std::sqrt(squared_chord) + kChordSlack) {
  // Smaller cubes would overflow the keys of the positions that lie off the sphere.
  constexpr double kLeastSide = 1e-8;
  for (const Site& site : data.sites) largest_radius_ = std::max(largest_radius_, site.radius);
  // With this side, the surroundings of one site touch at most two cubes on each axis.
  cells_in_unit_ = 1 / std::max(2.01 * (chord_ + (2 * largest_radius_)), kLeastSide);
  MakeLists(MakeCells(), searched);
}

// Rounding to the nearest puts a plane in the middle of one layer of cubes.
SegmentGrid::Key SegmentGrid::KeyOf(const Position& position, double offset) const {
  const auto key_of = [&](double at) {
    const double shifted = ((at + offset) * cells_in_unit_) + 0.5;
    const auto whole = static_cast<std::int64_t>(shifted);
    return whole - (shifted < static_cast<double>(whole) ? 1 : 0);
  };
  return {key_of(position.x), key_of(position.y), key_of(position.z)};
}

Buffer<RowIndex> SegmentGrid::MakeCells() {
  Buffer<RowIndex> cell_of_site;
  cell_of_site.reserve(data_.sites.size());
  InterruptCounter interrupts;
  for (const Site& site : data_.sites) {
    interrupts.Tick();
    const auto [found, is_new] = cell_numbers_.try_emplace(KeyOf(site.centre, 0), cells_.size());
    if (is_new) cells_.push_back({{site.centre, site.centre}});
    Cell& cell = cells_[found->second];
    for (const auto axis : kGridAxes) {
      cell.centres.low.*axis = std::min(cell.centres.low.*axis, site.centre.*axis);
      cell.centres.high.*axis = std::max(cell.centres.high.*axis, site.centre.*axis);
    }
    cell.radius = std::max(cell.radius, site.radius);
    cell_of_site.push_back(found->second);
  }
  return cell_of_site;
}

// A counting sort by list. Most lists come from one group of ST, and are then already in order.
void SegmentGrid::MakeLists(const Buffer<RowIndex>& cell_of_site, TimeRange searched) {
  const Buffer<Segment> unsorted = std::move(data_.segments);
  Buffer<std::uint8_t> classes(unsorted.size());
  for (std::size_t i = 0; i < unsorted.size(); ++i) {
    classes[i] = static_cast<std::uint8_t>(ClassOf(unsorted[i], reach_, searched));
    cells_[cell_of_site[unsorted[i].site]].classes |= 1U << classes[i];
  }
  for (Cell& cell : cells_) {
    cell.first_list = static_cast<RowIndex>(lists_.size());
    lists_.resize(lists_.size() + std::popcount(cell.classes));
  }
  // Passes each run of segments that have one site and one class, with its list.
  const auto for_each_run = [&](auto visit) {
    for (std::size_t begin = 0, end = 0; begin < unsorted.size(); begin = end) {
      const RowIndex site = unsorted[begin].site;
      while (end < unsorted.size() && unsorted[end].site == site && classes[end] == classes[begin])
        ++end;
      const Cell& cell = cells_[cell_of_site[site]];
      List& list =
          lists_[cell.first_list + std::popcount(cell.classes & ((1U << classes[begin]) - 1))];
      visit(list, std::span(unsorted).subspan(begin, end - begin), classes[begin]);
    }
    CheckInterrupts();
  };
  for_each_run([](List& list, auto run, int /*duration_class*/) { list.end += run.size(); });
  RowIndex size = 0;
  for (List& list : lists_) {
    list.begin = size;
    size += std::exchange(list.end, size);
  }
  data_.segments = Buffer<Segment>(size);
  for_each_run([&](List& list, auto run, int duration_class) {
    std::ranges::copy(run, data_.segments.begin() + list.end);
    list.end += run.size();
    if (duration_class == kUnsearchedClass) list.longest = -1;
    if (duration_class == 0 || duration_class == kUnsearchedClass) return;
    for (const Segment& each : run) list.longest = std::max(list.longest, each.end - each.start);
  });
  for (const List& list : lists_) {
    const auto segments = std::span(data_.segments).subspan(list.begin, list.end - list.begin);
    if (!std::ranges::is_sorted(segments, {}, &Segment::start))
      SortInterruptibly(segments, {}, &Segment::start);
  }
}

void SegmentGrid::FindNeighbours(const Cell& cell, std::vector<const Cell*>& neighbours) const {
  neighbours.assign(1, &cell);
  const double reach = chord_ + cell.radius + largest_radius_;
  const Key own = KeyOf(cell.centres.low, 0);
  const Key low = KeyOf(cell.centres.low, -reach);
  const Key high = KeyOf(cell.centres.high, reach);
  for (std::int64_t x = low[0]; x <= high[0]; ++x) {
    for (std::int64_t y = low[1]; y <= high[1]; ++y) {
      for (std::int64_t z = low[2]; z <= high[2]; ++z) {
        if (x == own[0] && y == own[1] && z == own[2]) continue;
        const auto found = cell_numbers_.find({x, y, z});
        if (found == cell_numbers_.end()) continue;
        const Cell& other = cells_[found->second];
        Position apart;
        for (const auto axis : kGridAxes) {
          apart.*axis = std::max({0.0, other.centres.low.*axis - cell.centres.high.*axis,
                                  cell.centres.low.*axis - other.centres.high.*axis});
        }
        const double most = chord_ + cell.radius + other.radius;
        if (SquaredChord(apart, {}) <= most * most) neighbours.push_back(&other);
      }
    }
  }
}

bool SegmentGrid::MayReach(const Segment& segment, const Cell& cell) const {
  const Site& site = data_.sites[segment.site];
  const double most = chord_ + site.radius + cell.radius;
  return cell.centres.NearestTo(site.centre) <= most * most;
}

}  // namespace pastdb::executor
