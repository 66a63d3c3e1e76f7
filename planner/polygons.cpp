#include "planner/polygons.h"

#include <algorithm>
#include <cmath>

#include "model/error.h"
#include "model/text.h"
#include "parser/json.h"
#include "parser/wkt.h"

namespace pastdb::planner {
namespace {

constexpr double kTurnDegrees = 360;

// Whether `test` holds for the point under any longitude that a ring may give it.
template <typename Test>
bool InAnyTurn(Space space, Point point, Test test) {
  return test(point) || (space == Space::kEarth && (test({point.lat, point.lon + kTurnDegrees}) ||
                                                    test({point.lat, point.lon - kTurnDegrees})));
}

// Each side takes the short way round, except one that spans the whole map. Returns how many times
// the ring then goes round a pole.
double Unwind(std::vector<Point>& ring) {
  double turns = 0;
  double previous = ring[0].lon;
  for (Point& point : ring) {
    const double step = point.lon - std::exchange(previous, point.lon);
    if (std::abs(step) > kTurnDegrees / 2 && std::abs(step) != kTurnDegrees)
      turns -= std::copysign(1, step);
    point.lon += turns * kTurnDegrees;
  }
  return std::abs(turns);
}

void CloseOverThePole(std::vector<Point>& ring) {
  double latitudes = 0;
  for (const Point point : ring) latitudes += point.lat;
  const double pole = std::copysign(90, latitudes);
  ring.insert(ring.end(), {{pole, ring.back().lon}, {pole, ring.front().lon}, ring.front()});
}

class PolygonReader {
 public:
  explicit PolygonReader(Space space) : space_(space) {}

  std::vector<Polygon> Read(const Value& shape) && {
    Add(shape);
    if (polygons_.empty()) FailInput("the shape has no polygon; give it one");
    return std::move(polygons_);
  }

 private:
  static const List& ItemsOf(const Value& list, std::string_view what) {
    if (list.type() != Type::kList)
      FailInput("the shape has {} where it needs a list of {}", Describe(list.type()), what);
    return list.As<List>();
  }

  void Add(const Value& shape) {
    const Value type = shape.type() == Type::kMap ? shape.Find("type") : Value();
    if (type == "Feature") return Add(shape.Find("geometry"));
    if (type == "Polygon") return AddPolygon(shape.Find("coordinates"));
    if (type == "MultiPolygon") {
      for (const Value& rings : ItemsOf(shape.Find("coordinates"), "polygons")) AddPolygon(rings);
    } else if (type == "FeatureCollection") {
      for (const Value& feature : ItemsOf(shape.Find("features"), "features")) Add(feature);
    } else {
      FailInput(
          "the shape must be a Polygon or a MultiPolygon, or features that are, but has {}",
          type.type() == Type::kText ? "the type " + Quoted(type.As<std::string>()) : "no type");
    }
  }

  void AddPolygon(const Value& rings) {
    Polygon& polygon = polygons_.emplace_back();
    for (const Value& ring : ItemsOf(rings, "rings")) polygon.push_back(ReadRing(ring));
    if (polygon.empty()) FailInput("polygon {} of the shape has no ring", polygons_.size());
  }

  [[noreturn]] void FailRing(std::string_view problem) const {
    FailInput("ring {} of polygon {} {}", polygons_.back().size() + 1, polygons_.size(), problem);
  }

  Point ReadPoint(const Value& given, std::size_t number) const {
    const List* numbers = given.If<List>();
    if (numbers == nullptr || numbers->size() < 2 || !IsNumber((*numbers)[0].type()) ||
        !IsNumber((*numbers)[1].type())) {
      FailRing(fmt::format("needs two numbers as its point {}", number));
    }
    const Point point{static_cast<double>((*numbers)[1].AsNumber()),
                      static_cast<double>((*numbers)[0].AsNumber())};
    // Maps that scroll give longitudes past 180.
    if (LiesOn(space_, {point.lat, space_ == Space::kEarth ? point.lon / 2 : point.lon}))
      return point;
    FailRing(fmt::format(
        "has ({}, {}) as its point {}, which is not on the {}{}", point.lon, point.lat, number,
        SpaceName(space_),
        space_ == Space::kEarth ? "; a shape has degrees, and the longitude first" : ""));
  }

  std::vector<Point> ReadRing(const Value& given) const {
    std::vector<Point> ring;
    for (const Value& point : ItemsOf(given, "points"))
      ring.push_back(ReadPoint(point, ring.size() + 1));
    if (!ring.empty() && ring.front() != ring.back()) {
      FailRing(fmt::format("is not closed; end it with its first point, ({}, {})", ring[0].lon,
                           ring[0].lat));
    }
    if (ring.size() < 4) FailRing("has fewer than three corners");
    const bool is_hole = !polygons_.back().empty();
    if (const double turns = space_ == Space::kEarth ? Unwind(ring) : 0; turns > 0) {
      if (is_hole || turns > 1)
        FailRing("goes round a pole, which only an outer ring may do, once");
      CloseOverThePole(ring);
    }
    if (const auto fault = Outline(ring).Fault())
      FailRing(*fault + "; list its corners in their order along the border");
    if (is_hole) RequireInside(ring, Outline(polygons_.back()[0]));
    return ring;
  }

  void RequireInside(std::span<const Point> hole, const Outline& outer) const {
    for (const Point corner : hole) {
      if (InAnyTurn(space_, corner, [&](Point each) { return outer.Covers(each); })) continue;
      FailRing(fmt::format(
          "is a hole, but ({}, {}) lies outside ring 1; for separate parts, use a multipolygon",
          corner.lon, corner.lat));
    }
  }

  Space space_;
  std::vector<Polygon> polygons_;
};

}  // namespace

std::vector<Polygon> ReadPolygons(Space space, const Value& shape) {
  const auto* text = shape.If<std::string>();
  if (text == nullptr) return PolygonReader(space).Read(shape);
  return PolygonReader(space).Read(Trim(*text).starts_with('{')
                                       ? parser::ParseJson(*text, "the shape")
                                       : parser::ParseWkt(*text));
}

PolygonSet::PolygonSet(Space space, const std::vector<Polygon>& polygons) : space_(space) {
  for (const Polygon& polygon : polygons) {
    polygons_.emplace_back(polygon.begin(), polygon.end());
    for (const Point corner : polygon[0]) {
      if (space == Space::kEarth && std::abs(corner.lat) == 90)
        pole_latitudes_.push_back(corner.lat);
    }
  }
}

bool PolygonSet::Covers(Point point) const {
  const auto covers = [&](const std::vector<Outline>& rings) {
    const auto encloses = [&](const Outline& hole) {
      return InAnyTurn(space_, point, [&](Point each) { return hole.Encloses(each); });
    };
    return InAnyTurn(space_, point, [&](Point each) { return rings[0].Covers(each); }) &&
           std::none_of(rings.begin() + 1, rings.end(), encloses);
  };
  return std::ranges::count(pole_latitudes_, point.lat) > 0 ||
         std::ranges::any_of(polygons_, covers);
}

}  // namespace pastdb::planner
