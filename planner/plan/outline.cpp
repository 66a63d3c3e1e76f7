#include "planner/plan/outline.h"

#include <boost/geometry/algorithms/correct.hpp>
#include <boost/geometry/algorithms/covered_by.hpp>
#include <boost/geometry/algorithms/envelope.hpp>
#include <boost/geometry/algorithms/is_valid.hpp>
#include <boost/geometry/algorithms/within.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/geometries/ring.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace pastdb::planner {

namespace geometry = boost::geometry;

using FlatPoint = geometry::model::point<double, 2, geometry::cs::cartesian>;

struct Outline::Shape {
  geometry::model::ring<FlatPoint> ring;
  geometry::model::box<FlatPoint> bounds;
};

Outline::Outline(std::span<const Point> points) {
  auto shape = std::make_shared<Shape>();
  for (const Point point : points) shape->ring.emplace_back(point.lon, point.lat);
  geometry::correct(shape->ring);
  geometry::envelope(shape->ring, shape->bounds);
  shape_ = std::move(shape);
}

std::optional<std::string> Outline::Fault() const {
  std::string reason;
  if (geometry::is_valid(shape_->ring, reason)) return std::nullopt;
  const std::size_t place = reason.find(" at (");
  if (place == std::string::npos) return "encloses nothing";
  return (reason.find("spike") == std::string::npos ? "crosses itself" : "turns straight back") +
         reason.substr(place, reason.find(')', place) + 1 - place);
}

bool Outline::Covers(Point point) const {
  const FlatPoint flat(point.lon, point.lat);
  return geometry::covered_by(flat, shape_->bounds) && geometry::covered_by(flat, shape_->ring);
}

bool Outline::Encloses(Point point) const {
  const FlatPoint flat(point.lon, point.lat);
  return geometry::within(flat, shape_->bounds) && geometry::within(flat, shape_->ring);
}

}  // namespace pastdb::planner
