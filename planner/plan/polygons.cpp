#include "planner/plan/polygons.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"
#include "parser/json.h"
#include "parser/wkt.h"
#include "planner/plan/outline.h"

namespace pastdb::planner {
namespace {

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
  if (std::ranges::any_of(written, is_past_180) || Unwound(written, false) == written)
    return written;
  for (const bool spans_maps : {true, false}) {
    std::vector<Point> ring = Unwound(written, spans_maps);
    const bool is_closed = ring.front() == ring.back() || (!is_hole && CloseOverThePole(ring));
    if (is_closed && !Outline(ring).Fault()) return ring;
  }
  return written;
}

bool IsJsonObject(std::string_view text) { return Trim(text).starts_with('{'); }

class PolygonReader {
 public:
  // The limits are for all the shapes that it reads together.
  PolygonReader(Space space, std::size_t most_corners, std::size_t most_rings,
                std::vector<std::string>& notices)
      : space_(space), most_corners_(most_corners), most_rings_(most_rings), notices_(notices) {}

  std::vector<Polygon> Read(const Value& shape) {
    if (const auto* text = shape.If<std::string>()) {
      Add(IsJsonObject(*text) ? parser::ParseJson(*text, "the shape") : parser::ParseWkt(*text));
    } else {
      Add(shape);
    }
    if (polygons_.empty()) FailInput("the shape has no polygon; give it one");
    return std::exchange(polygons_, {});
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
    if ((corners_ += points.size()) > most_corners_ || ++rings_ > most_rings_) {
      FailInput("the step's shapes have at most {} corners in {} rings; simplify them",
                FormatCount(most_corners_), FormatCount(most_rings_));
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
  std::size_t most_corners_;
  std::size_t most_rings_;
  std::vector<std::string>& notices_;
  std::vector<Polygon> polygons_;
  std::optional<Outline> outer_;  // The outer ring of the last polygon read.
  std::size_t corners_ = 0;
  std::size_t rings_ = 0;
  bool has_crossed_ = false;
};

// The features of a FeatureCollection or a Feature. Empty for any other map.
std::span<const Value> FeaturesIn(const Value& shapes) {
  if (shapes.Find("type") == "Feature") return {&shapes, 1};
  const List* features = shapes.Find("features").If<List>();
  return features == nullptr ? std::span<const Value>() : std::span<const Value>(*features);
}

const Value& NameOfFeature(const Value& feature, std::size_t number, const std::string& property) {
  static const Value kNoProperties = Map();
  const Value& given = feature.Find("properties");
  const Value& properties = given.type() == Type::kMap ? given : kNoProperties;
  const bool is_id = property == "id" && properties.Find("id").type() == Type::kAbsent;
  const Value& name = (is_id ? feature : properties).Find(property);
  if (name.type() > Type::kNull && name.type() <= Type::kText) return name;
  if (name.type() != Type::kAbsent) {
    FailInput("the {} of feature {} is {}; give it text or a number", Quoted(property), number,
              Describe(name.type()));
  }
  constexpr std::size_t kMostListed = 30;
  std::vector<std::string> known;
  for (const auto& [key, value] : properties.As<Map>()) {
    if (key.type() == Type::kText && known.size() < kMostListed)
      known.push_back(key.As<std::string>());
  }
  if (known.empty())
    FailInput("feature {} has no properties; give it a {}", number, Quoted(property));
  FailInput("feature {} has no property {}, only {}; choose one, as in zone(shapes, name: {})",
            number, Quoted(property), QuotedList(known), Quoted(known[0]));
}

}  // namespace

std::vector<Polygon> ReadPolygons(Space space, const Value& shape,
                                  std::vector<std::string>& notices) {
  return PolygonReader(space, limits::kShapeCorners, limits::kShapeRings, notices).Read(shape);
}

NamedShapes ReadNamedShapes(Space space, const Value& shapes, const std::string& property,
                            std::vector<std::string>& notices) {
  if (const auto* text = shapes.If<std::string>(); text != nullptr && IsJsonObject(*text))
    return ReadNamedShapes(space, parser::ParseJson(*text, "the shapes"), property, notices);
  const Value type = shapes.type() == Type::kMap ? shapes.Find("type") : Value();
  if (shapes.type() != Type::kMap || type == "Polygon" || type == "MultiPolygon") {
    FailInput(
        "the shapes need names; give a GeoJSON FeatureCollection, or a map such as "
        "[dock: 'POLYGON((…))'], or use area() for one shape");
  }
  PolygonReader reader(space, limits::kZoneCorners, limits::kZoneRings, notices);
  NamedShapes named;
  const auto add = [&](const Value& name, const Value& shape) {
    try {
      std::ranges::move(reader.Read(shape), std::back_inserter(named.polygons));
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kCancelled || error.code() == ErrorCode::kTimeout) throw;
      FailInput("in the zone {}: {}", Quoted(ScalarText(name)), error.what());
    }
    named.owners.resize(named.polygons.size(), static_cast<std::uint32_t>(named.names.size()));
    named.names.push_back(name);
  };
  if (type == "FeatureCollection" || type == "Feature") {
    for (std::size_t number = 0; const Value& feature : FeaturesIn(shapes)) {
      ++number;
      if (feature.type() != Type::kMap)
        FailInput("feature {} is {}; make it a GeoJSON Feature", number, Describe(feature.type()));
      // GeoJSON lets a feature be nowhere.
      if (feature.Find("geometry").type() != Type::kNull)
        add(NameOfFeature(feature, number, property), feature);
    }
  } else {
    for (const auto& [name, shape] : shapes.As<Map>())
      add(name.type() == Type::kToken ? name.part(0) : name, shape);
  }
  if (named.names.empty()) FailInput("there are no shapes; give at least one");
  return named;
}

}  // namespace pastdb::planner
