#include "planner/plan/polygon_set.h"

#include <algorithm>
#include <cmath>

#include "base/interrupts.h"

namespace pastdb::planner {
namespace {

template <typename Visit>
void ForEachSide(const std::vector<Polygon>& polygons, Visit visit) {
  InterruptCounter interrupts;
  for (const Polygon& polygon : polygons) {
    for (const std::vector<Point>& ring : polygon) {
      for (std::size_t i = 0; i < ring.size(); ++i) {
        interrupts.Tick();
        visit(ring[i], ring[(i + 1) % ring.size()]);
      }
    }
  }
}

}  // namespace

PolygonSet::PolygonSet(Space space, const std::vector<Polygon>& polygons) : space_(space) {
  std::vector<Box> outer_bounds;
  for (const Polygon& polygon : polygons) {
    for (const Point corner : polygon[0]) {
      if (space == Space::kEarth && std::abs(corner.lat) == 90)
        poles_.emplace(corner.lat, polygons_.size());
    }
    Rings rings{Outline(polygon[0])};
    std::vector<Box> hole_bounds;
    for (const std::vector<Point>& hole : std::span(polygon).subspan(1))
      hole_bounds.push_back(rings.holes.emplace_back(hole).bounds());
    rings.hole_bounds = BoxTree(hole_bounds);
    outer_bounds.push_back(rings.outer.bounds());
    polygons_.push_back(std::move(rings));
  }
  bounds_ = BoxTree(outer_bounds);
  if (!polygons.empty()) LayRaster(polygons);
}

void PolygonSet::LayRaster(const std::vector<Polygon>& polygons) {
  constexpr double kLeastSide = 64;
  constexpr double kMostSide = 2048;
  // Keeps the margin around a side far wider than the rounding that Outline allows on a border.
  const double least_extent = space_ == Space::kEarth ? 1e-3 : 1;
  const auto [low, high] = BoxAround(polygons);
  const double height = std::max(high.lat - low.lat, least_extent);
  const double width = std::max(high.lon - low.lon, least_extent);
  double sides = 0;
  double crossings = 1;  // How often the sides together would cross the raster.
  ForEachSide(polygons, [&](Point from, Point to) {
    ++sides;
    crossings += (std::abs(to.lat - from.lat) / height) + (std::abs(to.lon - from.lon) / width);
  });
  // Clearing and marking the raster then cost about as much as indexing the rings.
  const double side = std::floor(
      std::clamp(std::min(16 * std::sqrt(sides), 32 * sides / crossings), kLeastSide, kMostSide));
  side_ = static_cast<std::size_t>(side);
  corner_ = low;
  scale_ = {side / height, side / width};
  pixels_ = std::vector<std::atomic<std::uint32_t>>(side_ * side_);
  ForEachSide(polygons, [&](Point from, Point to) {
    InAnyTurn(space_, from, [&](Point turned) {
      MarkSide(OnRaster(turned), OnRaster({to.lat, to.lon + (turned.lon - from.lon)}));
      return false;
    });
  });
}

// Both ends are in pixels. Marks, row by row, the pixels that the side passes through or near.
void PolygonSet::MarkSide(Point from, Point to) {
  constexpr double kMargin = 1.0 / 16;
  const auto side = static_cast<double>(side_);
  const auto begin = [&](double low) {
    return static_cast<std::size_t>(std::clamp(low - kMargin, 0.0, side));
  };
  const auto end = [&](double high) {
    return static_cast<std::size_t>(std::clamp(high + kMargin + 1, 0.0, side));
  };
  if (begin(std::min(from.lon, to.lon)) >= end(std::max(from.lon, to.lon))) return;
  if (from.lat > to.lat) std::swap(from, to);
  for (std::size_t row = begin(from.lat); row < end(to.lat); ++row) {
    const auto lon_at = [&](double lat, double otherwise) {
      if (lat <= from.lat || lat >= to.lat) return otherwise;
      return from.lon + ((to.lon - from.lon) * ((lat - from.lat) / (to.lat - from.lat)));
    };
    const double south = lon_at(static_cast<double>(row) - kMargin, from.lon);
    const double north = lon_at(static_cast<double>(row + 1) + kMargin, to.lon);
    const std::size_t last = end(std::max(south, north));
    for (std::size_t column = begin(std::min(south, north)); column < last; ++column)
      pixels_[(row * side_) + column].store(kNearSide, std::memory_order_relaxed);
  }
}

std::atomic<std::uint32_t>* PolygonSet::PixelAt(Point point) const {
  const auto [row, column] = OnRaster(point);
  const auto side = static_cast<double>(side_);
  if (row < 0 || row >= side || column < 0 || column >= side ||
      (!poles_.empty() && std::abs(point.lat) == 90))
    return nullptr;
  auto& pixel = pixels_[(static_cast<std::size_t>(row) * side_) + static_cast<std::size_t>(column)];
  return pixel.load(std::memory_order_relaxed) == kNearSide ? nullptr : &pixel;
}

// `turned` is the point at the longitude that is tried against the outer ring.
bool PolygonSet::IsCoveredBy(std::size_t polygon, Point point, Point turned) const {
  const Rings& rings = polygons_[polygon];
  return rings.outer.Covers(turned) && !InAnyTurn(space_, point, [&](Point each) {
           return rings.hole_bounds.AnyAround(
               each, [&](std::size_t hole) { return rings.holes[hole].Encloses(each); });
         });
}

std::size_t PolygonSet::Search(Point point) const {
  const auto pole = poles_.find(point.lat);
  std::size_t first = pole == poles_.end() ? polygons_.size() : pole->second;
  InAnyTurn(space_, point, [&](Point turned) {
    first = bounds_.FirstAround(
        turned, first, [&](std::size_t polygon) { return IsCoveredBy(polygon, point, turned); });
    return first == 0;
  });
  return first;
}

std::optional<std::size_t> PolygonSet::FirstCovering(Point point) const {
  std::atomic<std::uint32_t>* pixel = PixelAt(point);
  const std::uint32_t kept = pixel == nullptr ? kUnasked : pixel->load(std::memory_order_relaxed);
  const std::size_t first = kept == kUnasked ? Search(point) : kept - kAnswered;
  if (pixel != nullptr && kept == kUnasked)
    pixel->store(static_cast<std::uint32_t>(first) + kAnswered, std::memory_order_relaxed);
  return first < polygons_.size() ? std::optional(first) : std::nullopt;
}

}  // namespace pastdb::planner
