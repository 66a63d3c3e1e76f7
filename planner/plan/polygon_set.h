#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "planner/plan/area.h"
#include "planner/plan/box_tree.h"
#include "planner/plan/outline.h"

namespace pastdb::planner {

// Polygons prepared for point-in-polygon tests. Thread-safe.
//
// A raster covers the polygons. All points in a pixel that no side comes near have the same answer,
// which the pixel keeps. Other points go through a tree of boxes to the rings around them.
class PolygonSet {
 public:
  PolygonSet(Space space, const std::vector<Polygon>& polygons);

  // The index of the first polygon that covers the point.
  std::optional<std::size_t> FirstCovering(Point point) const;

  bool Covers(Point point) const { return FirstCovering(point).has_value(); }

 private:
  struct Rings {
    Outline outer;
    std::vector<Outline> holes;
    BoxTree hole_bounds;
  };

  // The values of a pixel. From kAnswered on, they are that plus an answer.
  static constexpr std::uint32_t kUnasked = 0;
  static constexpr std::uint32_t kNearSide = 1;
  static constexpr std::uint32_t kAnswered = 2;

  void LayRaster(const std::vector<Polygon>& polygons);
  void MarkSide(Point from, Point to);

  // In pixels from the raster's corner.
  Point OnRaster(Point point) const {
    return {(point.lat - corner_.lat) * scale_.lat, (point.lon - corner_.lon) * scale_.lon};
  }

  // Null if the point's answer cannot be kept.
  std::atomic<std::uint32_t>* PixelAt(Point point) const;

  bool IsCoveredBy(std::size_t polygon, Point point, Point turned) const;

  // Gives the number of polygons if none covers the point.
  std::size_t Search(Point point) const;

  Space space_;
  std::vector<Rings> polygons_;
  BoxTree bounds_;                       // Of the outer rings.
  std::map<double, std::size_t> poles_;  // The first polygon that reaches each, by its latitude.

  Point corner_;
  Point scale_;
  std::size_t side_ = 0;  // In pixels.
  mutable std::vector<std::atomic<std::uint32_t>> pixels_;
};

}  // namespace pastdb::planner
