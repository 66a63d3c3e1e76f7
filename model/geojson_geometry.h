#pragma once

#include <vector>

#include "model/geometry.h"
#include "model/value.h"

namespace pastdb {

// What a result looks like on a map.
struct Figure {
  using Line = std::vector<Point>;
  using Rings = std::vector<Line>;  // Each is closed. The first is the outer one.

  bool empty() const { return points.empty() && lines.empty() && polygons.empty(); }
  void Add(Figure more);

  // One point stays a point, and several become a line.
  void AddLine(Line line);

  std::vector<Point> points;
  std::vector<Line> lines;
  std::vector<Rings> polygons;
};

// A GeoJSON geometry of the figure's polygons, or else its lines, or else its points. Absent if it
// has none. As RFC 7946 asks, a line on the earth is cut where it crosses the 180th meridian.
Value GeoJsonGeometry(Space space, const Figure& figure);

}  // namespace pastdb
