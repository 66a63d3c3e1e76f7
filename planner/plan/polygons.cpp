#include "planner/plan/polygons.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"
#include "parser/json.h"
#include "parser/wkt.h"

namespace pastdb::planner {
namespace {

constexpr double kTurnDegrees = 360;

// Whether `test` holds for the point at its longitude, or at that longitude plus or minus 360.
template <typename Test>
bool InAnyTurn(Space space, Point point, Test test) {
  return test(point) || (space == Space::kEarth && (test({point.lat, point.lon + kTurnDegrees}) ||
                                                    test({point.lat, point.lon - kTurnDegrees})));
}

// Unwraps longitudes so that each side takes the short way round. With `spans_maps`, a side from
// -180 to 180 spans the whole map instead.
std::vector<Point> Unwound(std::vector<Point> ring, bool spans_maps) {
  double turns = 0;
  double previous = ring[0].lon;
  for (Point& point : ring) {
    const double step = point.lon - std::exchange(previous, point.lon);
    if (std::abs(step) > kTurnDegrees / 2 && (!spans_maps || std::abs(step) != kTurnDegrees))
      turns -= std::copysign(1, step);
    point.lon += turns * kTurnDegrees;
  }
  return ring;
}

// A ring that circles the earth once, all on one side of the equator, contains that pole.
bool CloseOverThePole(std::vector<Point>& ring) {
  const auto [south, north] = std::ranges::minmax(ring, {}, &Point::lat);
  if (std::round(std::abs(ring.back().lon - ring.front().lon)) != kTurnDegrees ||
      south.lat * north.lat < 0)
    return false;
  const double pole = std::copysign(90, south.lat + north.lat);
  ring.insert(ring.end(), {{pole, ring.back().lon}, {pole, ring.front().lon}, ring.front()});
  return true;
}

// Returns the first valid interpretation: with sides taking the short way, or else as written.
std::vector<Point> OnTheEarth(const std::vector<Point>& written, bool is_hole) {
  const auto is_past_180 = [](Point point) { return std::abs(point.lon) > kTurnDegrees / 2; };
  if (std::ranges::any_of(written, is_past_180)) return written;
  for (const bool spans_maps : {true, false}) {
    std::vector<Point> ring = Unwound(written, spans_maps);
    const bool is_closed = ring.front() == ring.back() || (!is_hole && CloseOverThePole(ring));
    if (is_closed && !Outline(ring).Fault()) return ring;
  }
  return written;
}

class PolygonReader {
 public:
  PolygonReader(Space space, std::vector<std::string>& notices)
      : space_(space), notices_(notices) {}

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
    Point point{static_cast<double>((*numbers)[1].AsNumber()),
                static_cast<double>((*numbers)[0].AsNumber())};
    // World outlines often have rounding errors at the 180th meridian.
    if (space_ == Space::kEarth && std::abs(std::abs(point.lon) - 180) < 1e-9)
      point.lon = std::round(point.lon);
    // Maps that scroll give longitudes past 180.
    if (LiesOn(space_, {point.lat, space_ == Space::kEarth ? point.lon / 2 : point.lon}))
      return point;
    FailRing(fmt::format(
        "has ({}, {}) as its point {}, which is not on the {}{}", point.lon, point.lat, number,
        SpaceName(space_),
        space_ == Space::kEarth ? "; a shape has degrees, and the longitude first" : ""));
  }

  std::vector<Point> ReadRing(const Value& given) {
    const List& points = ItemsOf(given, "points");
    if ((corners_ += points.size()) > limits::kShapeCorners || ++rings_ > limits::kShapeRings) {
      FailInput("a shape has at most {} corners in {} rings; simplify it",
                FormatCount(limits::kShapeCorners), FormatCount(limits::kShapeRings));
    }
    std::vector<Point> written;
    for (const Value& point : points) written.push_back(ReadPoint(point, written.size() + 1));
    if (!written.empty() && written.front() != written.back()) {
      FailRing(fmt::format("is not closed; end it with its first point, ({}, {})", written[0].lon,
                           written[0].lat));
    }
    if (written.size() < 4) FailRing("has fewer than three corners");
    const bool is_hole = !polygons_.back().empty();
    std::vector<Point> ring = space_ == Space::kEarth ? OnTheEarth(written, is_hole) : written;
    Outline outline(ring);
    if (const auto& fault = outline.Fault())
      FailRing(*fault + "; list its corners in their order along the border");
    if (ring != written && !std::exchange(has_crossed_, true)) {
      notices_.emplace_back(
          "the shape was taken to cross the 180th meridian; to send a side the long way round, put "
          "a corner in its middle");
    }
    if (!is_hole) {
      outer_ = std::move(outline);
    } else if (!InAnyTurn(space_, ring[0], [&](Point each) { return outer_->Covers(each); })) {
      FailRing(fmt::format(
          "is a hole, but ({}, {}) lies outside ring 1; for separate parts, use a multipolygon",
          ring[0].lon, ring[0].lat));
    }
    return ring;
  }

  Space space_;
  std::vector<std::string>& notices_;
  std::vector<Polygon> polygons_;
  std::optional<Outline> outer_;  // The outer ring of the last polygon read.
  std::size_t corners_ = 0;
  std::size_t rings_ = 0;
  bool has_crossed_ = false;
};

}  // namespace

std::vector<Polygon> ReadPolygons(Space space, const Value& shape,
                                  std::vector<std::string>& notices) {
  PolygonReader reader(space, notices);
  const auto* text = shape.If<std::string>();
  if (text == nullptr) return std::move(reader).Read(shape);
  return std::move(reader).Read(Trim(*text).starts_with('{') ? parser::ParseJson(*text, "the shape")
                                                             : parser::ParseWkt(*text));
}

PolygonSet::PolygonSet(Space space, const std::vector<Polygon>& polygons) : space_(space) {
  std::vector<Box> outer_bounds;
  for (const Polygon& polygon : polygons) {
    Rings rings{Outline(polygon[0])};
    std::vector<Box> hole_bounds;
    for (const std::vector<Point>& hole : std::span(polygon).subspan(1))
      hole_bounds.push_back(rings.holes.emplace_back(hole).bounds());
    rings.hole_bounds = BoxTree(hole_bounds);
    outer_bounds.push_back(rings.outer.bounds());
    polygons_.push_back(std::move(rings));
    for (const Point corner : polygon[0]) {
      if (space == Space::kEarth && std::abs(corner.lat) == 90) pole_latitudes_.insert(corner.lat);
    }
  }
  bounds_ = BoxTree(outer_bounds);
}

bool PolygonSet::Covers(Point point) const {
  const auto is_in_hole = [&](const Rings& rings) {
    return InAnyTurn(space_, point, [&](Point each) {
      return rings.hole_bounds.AnyAround(
          each, [&](std::size_t hole) { return rings.holes[hole].Encloses(each); });
    });
  };
  return pole_latitudes_.contains(point.lat) || InAnyTurn(space_, point, [&](Point each) {
           return bounds_.AnyAround(each, [&](std::size_t index) {
             return polygons_[index].outer.Covers(each) && !is_in_hole(polygons_[index]);
           });
         });
}

}  // namespace pastdb::planner
