#include "model/geojson_geometry.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <string>

namespace pastdb {
namespace {

Value GeoJsonCoordinates(Point point) { return List{point.lon, point.lat}; }

template <typename Part>
Value GeoJsonCoordinates(const std::vector<Part>& parts) {
  List coordinates;
  coordinates.reserve(parts.size());
  for (const Part& part : parts) coordinates.push_back(GeoJsonCoordinates(part));
  return coordinates;
}

template <typename Part>
Value OneOrMulti(const std::string& type, const std::vector<Part>& parts) {
  const bool is_one = parts.size() == 1;
  Map geometry;
  geometry.emplace_back("type", is_one ? type : "Multi" + type);
  geometry.emplace_back("coordinates",
                        is_one ? GeoJsonCoordinates(parts[0]) : GeoJsonCoordinates(parts));
  return geometry;
}

// Each side takes the short way round the earth.
void CutAtAntimeridian(const Figure::Line& line, std::vector<Figure::Line>& pieces) {
  Figure::Line piece{line.front()};
  for (Point to : std::span(line).subspan(1)) {
    const Point from = piece.back();
    if (std::abs(to.lon) == 180) to.lon = std::copysign(180, from.lon);
    if (std::abs(to.lon - from.lon) > 180) {
      const double edge = std::copysign(180, from.lon);
      const double share = (edge - from.lon) / (to.lon + (2 * edge) - from.lon);
      const double lat = from.lat + (share * (to.lat - from.lat));
      if (from.lon != edge) piece.push_back({lat, edge});
      if (piece.size() > 1) pieces.push_back(std::move(piece));
      piece = {Point{lat, -edge}};
    }
    piece.push_back(to);
  }
  pieces.push_back(std::move(piece));
}

}  // namespace

void Figure::Add(Figure more) {
  points.insert(points.end(), more.points.begin(), more.points.end());
  std::ranges::move(more.lines, std::back_inserter(lines));
  std::ranges::move(more.polygons, std::back_inserter(polygons));
}

void Figure::AddLine(Line line) {
  if (line.size() == 1) points.push_back(line[0]);
  if (line.size() > 1) lines.push_back(std::move(line));
}

Value GeoJsonGeometry(Space space, const Figure& figure) {
  if (!figure.polygons.empty()) return OneOrMulti("Polygon", figure.polygons);
  if (figure.lines.empty()) return figure.empty() ? Value() : OneOrMulti("Point", figure.points);
  if (space == Space::kPlane) return OneOrMulti("LineString", figure.lines);
  std::vector<Figure::Line> pieces;
  for (const Figure::Line& line : figure.lines) CutAtAntimeridian(line, pieces);
  return OneOrMulti("LineString", pieces);
}

}  // namespace pastdb
