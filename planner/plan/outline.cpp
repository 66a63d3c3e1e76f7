#include "planner/plan/outline.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <list>
#include <numeric>
#include <set>
#include <utility>

#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/strategy/cartesian/side_by_triangle.hpp>
#include <boost/geometry/strategy/cartesian/side_robust.hpp>
#include <fmt/format.h>

#include "base/interrupts.h"

namespace pastdb::planner {
namespace {

namespace geometry = boost::geometry;
namespace sides = geometry::strategy::side;

using FlatPoint = geometry::model::point<double, 2, geometry::cs::cartesian>;

FlatPoint Flat(Point point) { return {point.lon, point.lat}; }

// Exactly: 1 if `point` is left of the line from `from` to `to`, -1 if right, and 0 if on it.
int SideOf(Point from, Point to, Point point) {
  return sides::side_robust<void, sides::fp_equals_policy>::apply(Flat(from), Flat(to),
                                                                  Flat(point));
}

// Allows for rounding, since a point that is on a line in decimals is seldom on it in doubles.
bool IsOnLine(Point from, Point to, Point point) {
  return sides::side_by_triangle<>::apply(Flat(from), Flat(to), Flat(point)) == 0 ||
         SideOf(from, to, point) == 0;
}

bool AreOnePoint(Point a, Point b) {
  return geometry::math::equals(a.lon, b.lon) && geometry::math::equals(a.lat, b.lat);
}

// With this order, a side that runs due north needs no special case.
bool IsWestOf(Point a, Point b) { return std::pair(a.lon, a.lat) < std::pair(b.lon, b.lat); }

std::string FaultAt(std::string_view what, Point point) {
  return fmt::format("{} at ({:.10g}, {:.10g})", what, point.lon, point.lat);
}

// Without repeats of a corner, and without the closing one.
std::vector<Point> CornersOf(std::span<const Point> points) {
  std::vector<Point> ring;
  std::ranges::unique_copy(points, std::back_inserter(ring), AreOnePoint);
  while (ring.size() > 1 && AreOnePoint(ring.front(), ring.back())) ring.pop_back();
  return ring;
}

std::optional<Point> FindSpike(std::span<const Point> ring) {
  for (std::size_t i = 1; i <= ring.size(); ++i) {
    const Point from = ring[i - 1];
    const Point tip = ring[i % ring.size()];
    const Point to = ring[(i + 1) % ring.size()];
    const double onwards =
        ((tip.lon - from.lon) * (to.lon - tip.lon)) + ((tip.lat - from.lat) * (to.lat - tip.lat));
    if (onwards < 0 && IsOnLine(from, tip, to)) return tip;
  }
  return std::nullopt;
}

// Where two sides, each given from west to east, cross or touch.
std::optional<Point> Crossing(Point a, Point b, Point c, Point d) {
  const auto touches = [](Point west, Point east, Point point, int side) {
    return side == 0 && !IsWestOf(point, west) && !IsWestOf(east, point);
  };
  const std::array side{SideOf(a, b, c), SideOf(a, b, d), SideOf(c, d, a), SideOf(c, d, b)};
  if (touches(a, b, c, side[0])) return c;
  if (touches(a, b, d, side[1])) return d;
  if (touches(c, d, a, side[2])) return a;
  if (touches(c, d, b, side[3])) return b;
  if (side[0] * side[1] >= 0 || side[2] * side[3] >= 0) return std::nullopt;
  const auto height = [&](Point point) {
    return ((d.lon - c.lon) * (point.lat - c.lat)) - ((d.lat - c.lat) * (point.lon - c.lon));
  };
  const double share = height(a) == height(b) ? 0 : height(a) / (height(a) - height(b));
  return Point{a.lat + (share * (b.lat - a.lat)), a.lon + (share * (b.lon - a.lon))};
}

// Leaves room for the rounding that a test of the border allows.
Box BoundsOf(std::span<const Point> corners) {
  constexpr double kRounding = 1e-8;
  const auto [south, north] = std::ranges::minmax(corners, {}, &Point::lat);
  return {{south.lat - kRounding, corners.front().lon - kRounding},
          {north.lat + kRounding, corners.back().lon + kRounding}};
}

}  // namespace

// Shamos and Hoey's test: a line sweeps the corners from west to east, and the first two sides that
// cross are neighbours on that line before it gets there.
class Outline::Sweep {
 public:
  // `neighbours` has, for each corner, the two corners that its sides lead to.
  Sweep(std::span<const Point> corners, std::span<const std::array<std::uint32_t, 2>> neighbours)
      : corners_(corners), neighbours_(neighbours), line_(IsSouthOf{corners}) {}

  std::optional<Point> FindCrossing() {
    std::vector<std::array<Line::iterator, 2>> ending_at(corners_.size());
    InterruptCounter interrupts;
    for (std::uint32_t corner = 0; corner < corners_.size() && !crossing_; ++corner) {
      interrupts.Tick();
      for (std::size_t i = 0; i < 2; ++i) {
        if (neighbours_[corner][i] < corner) Remove(ending_at[corner][i]);
      }
      for (const std::uint32_t east : neighbours_[corner]) {
        if (east > corner && !crossing_)
          ending_at[east][neighbours_[east][0] == corner ? 0 : 1] = Add({corner, east});
      }
    }
    return crossing_;
  }

  // Of any two sides that share a slab, the southern one comes first.
  std::vector<Side> SidesInOrder() const { return {order_.begin(), order_.end()}; }

 private:
  using Entry = std::list<Side>::iterator;

  // Compares two sides where the later one starts.
  struct IsSouthOf {
    std::span<const Point> corners;

    bool operator()(Entry a, Entry b) const {
      if (a->west == b->west)
        return SideOf(corners[b->west], corners[b->east], corners[a->east]) < 0;
      return a->west > b->west ? SideOf(corners[b->west], corners[b->east], corners[a->west]) < 0
                               : SideOf(corners[a->west], corners[a->east], corners[b->west]) > 0;
    }
  };
  using Line = std::set<Entry, IsSouthOf>;

  Line::iterator Add(Side side) {
    const auto [added, is_apart] = line_.insert(order_.insert(order_.begin(), side));
    if (!is_apart) {
      crossing_ = corners_[side.west];
      return added;
    }
    if (added != line_.begin()) {
      order_.splice(std::next(*std::prev(added)), order_, *added);
      Compare(**std::prev(added), side);
    }
    if (std::next(added) != line_.end()) Compare(side, **std::next(added));
    return added;
  }

  void Remove(Line::iterator side) {
    const auto north = line_.erase(side);
    if (north != line_.begin() && north != line_.end()) Compare(**std::prev(north), **north);
  }

  // Two sides with a common corner could overlap only in a spike.
  void Compare(Side a, Side b) {
    if (crossing_ || a.west == b.west || a.west == b.east || a.east == b.west || a.east == b.east)
      return;
    crossing_ = Crossing(corners_[a.west], corners_[a.east], corners_[b.west], corners_[b.east]);
  }

  std::span<const Point> corners_;
  std::span<const std::array<std::uint32_t, 2>> neighbours_;
  std::list<Side> order_;  // Each side went in just after its southern neighbour on the line.
  Line line_;              // The sides that the line cuts.
  std::optional<Point> crossing_;
};

Outline::Outline(std::span<const Point> points) {
  CheckInterrupts();
  const std::vector<Point> ring = CornersOf(points);
  if (ring.size() < 3) {
    fault_ = "encloses nothing";
    return;
  }
  if (const auto tip = FindSpike(ring)) {
    fault_ = FaultAt("turns straight back", *tip);
    return;
  }
  std::vector<std::uint32_t> sorted(ring.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, IsWestOf, [&](std::uint32_t i) { return ring[i]; });
  std::vector<std::uint32_t> rank(ring.size());
  for (const std::uint32_t i : sorted) {
    rank[i] = static_cast<std::uint32_t>(corners_.size());
    corners_.push_back(ring[i]);
  }
  std::vector<std::array<std::uint32_t, 2>> neighbours;
  for (const std::uint32_t i : sorted)
    neighbours.push_back({rank[(i + ring.size() - 1) % ring.size()], rank[(i + 1) % ring.size()]});

  Sweep sweep(corners_, neighbours);
  const auto repeated = std::ranges::adjacent_find(corners_);
  if (const auto crossing = repeated != corners_.end() ? *repeated : sweep.FindCrossing()) {
    fault_ = FaultAt("crosses itself", *crossing);
    return;
  }
  bounds_ = BoundsOf(corners_);
  Index(sweep.SidesInOrder());
}

// The leaves are the nodes from corners_.size() on, and node k's parent is k / 2.
void Outline::Index(std::span<const Side> from_south_to_north) {
  const std::size_t leaves = corners_.size();
  const auto for_each_entry = [&](auto visit) {
    for (const Side side : from_south_to_north) {
      for (std::size_t low = leaves + side.west, high = leaves + side.east; low < high;
           low /= 2, high /= 2) {
        if (low % 2 == 1) visit(low++, side);
        if (high % 2 == 1) visit(--high, side);
      }
    }
  };
  starts_.assign((2 * leaves) + 1, 0);
  for_each_entry([&](std::size_t node, Side /*side*/) { ++starts_[node + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  sides_.resize(starts_.back());
  std::vector<std::uint32_t> next = starts_;
  for_each_entry([&](std::size_t node, Side side) { sides_[next[node]++] = side; });
}

// A point is inside if an odd number of sides pass south of it.
Outline::Where Outline::Locate(Point point) const {
  if (fault_ || point.lat < bounds_.low.lat || point.lat > bounds_.high.lat ||
      point.lon < bounds_.low.lon || point.lon > bounds_.high.lon) {
    return Where::kOutside;
  }
  auto east = std::ranges::upper_bound(corners_, point, IsWestOf);
  const auto neighbours = [&] {
    return std::span(east == corners_.begin() ? east : east - 1,
                     east == corners_.end() ? east : east + 1);
  };
  // A longitude that differs from a corner's only by rounding is taken for the corner's.
  if (std::ranges::count(neighbours(), point.lon, &Point::lon) == 0) {
    for (const Point corner : neighbours()) {
      if (!geometry::math::equals(corner.lon, point.lon)) continue;
      point.lon = corner.lon;
      east = std::ranges::upper_bound(corners_, point, IsWestOf);
      break;
    }
  }
  if (std::ranges::any_of(neighbours(), [&](Point corner) { return AreOnePoint(corner, point); }))
    return Where::kOnBorder;
  if (east == corners_.begin() || east == corners_.end()) return Where::kOutside;

  const auto is_south = [&](Side side) {
    return SideOf(corners_[side.west], corners_[side.east], point) > 0;
  };
  const auto is_on = [&](Side side) {
    return IsOnLine(corners_[side.west], corners_[side.east], point);
  };
  std::ptrdiff_t south = 0;
  const auto slab = static_cast<std::size_t>(east - corners_.begin() - 1);
  for (std::size_t node = corners_.size() + slab; node > 0; node /= 2) {
    const std::span own(sides_.begin() + starts_[node], sides_.begin() + starts_[node + 1]);
    const auto north = std::ranges::partition_point(own, is_south);
    if ((north != own.end() && is_on(*north)) || (north != own.begin() && is_on(north[-1])))
      return Where::kOnBorder;
    south += north - own.begin();
  }
  return south % 2 == 1 ? Where::kInside : Where::kOutside;
}

}  // namespace pastdb::planner
