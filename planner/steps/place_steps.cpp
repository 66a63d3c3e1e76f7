// The steps that work on places.

#include <algorithm>

#include "model/cell_grid.h"
#include "planner/plan/polygons.h"
#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

double ReadCoordinate(const Binder& binder, const Step& step, std::size_t index) {
  const Coordinate coordinate = CoordinatesOf(binder.space()).at(index % 2);
  const parser::Expression& given = *step.arguments[index];
  const Value value = binder.literals().Scalar(given);
  if (IsNumber(value.type()) && std::abs(value.AsNumber()) <= coordinate.most)
    return static_cast<double>(value.AsNumber());
  binder.literals().Fail(given.span, "'{0}' must be a number of {1} from -{2} to {2}",
                         step.info->parameters[index], coordinate.unit, coordinate.most);
}

Point ReadPoint(const Binder& binder, const Step& step, std::size_t index) {
  const double first = ReadCoordinate(binder, step, index);
  return PointOfCoordinates(binder.space(), first, ReadCoordinate(binder, step, index + 1));
}

// Fails unless the traversers may have a place. Returns the fields that it may come from.
std::vector<std::string> PlaceFields(Binder& binder, const Step& step) {
  using Kind = Stream::Kind;
  const Stream& stream = binder.stream();
  const auto [first, second] = CoordinatesOf(binder.space());
  binder.Require(step, {Kind::kLocations, Kind::kEdges, Kind::kRows, Kind::kMaps});
  if (stream.LacksField("location") &&
      (stream.LacksField(first.name) || stream.LacksField(second.name))) {
    const auto place = std::ranges::find(stream.fields, Type::kLocation, &Heading::type);
    binder.literals().Fail(
        step.span, "{}() needs rows with a 'location', or with '{}' and '{}'; {}", step.info->name,
        first.name, second.name,
        place == stream.fields.end()
            ? "put it before the step that makes these rows"
            : fmt::format("choose one of their locations with select('{0}').{1}(…), or to keep the "
                          "rows, where(select('{0}').{1}(…))",
                          place->name, step.info->name));
  }
  RefuseAfterWrites(binder, step);
  NoticeIfNoCoordinates(binder, step);
  if (stream.kind == Kind::kEdges || stream.TypeOf("location") == Type::kLocation)
    return {"location"};
  return {"location", first.name, second.name};
}

void ReadCircle(const Binder& binder, const Step& step, Within& within) {
  Circle circle{ReadPoint(binder, step, 0)};
  ReadAmount(binder, step, 2, ParseMetres, circle.metres);
  within.area = circle;
}

void ReadBox(const Binder& binder, const Step& step, Within& within) {
  const Box box{ReadPoint(binder, step, 0), ReadPoint(binder, step, 2)};
  const bool is_plane = binder.space() == Space::kPlane;
  if (box.low.lat > box.high.lat || (is_plane && box.low.lon > box.high.lon)) {
    const std::size_t index = is_plane && box.low.lat > box.high.lat ? 1 : 0;
    binder.literals().Fail(step.arguments[index]->span, "'{}' is above '{}'; swap them",
                           step.info->parameters[index], step.info->parameters[index + 2]);
  }
  within.area = box;
}

template <auto kRead>
void BindWithin(Binder& binder, const Step& step) {
  const Within within{.input_fields = PlaceFields(binder, step)};
  binder.AddAll({binder.WithArguments(step, within, kRead)}, binder.stream());
}

void BindArea(Binder& binder, const Step& step) {
  Within within{.input_fields = PlaceFields(binder, step)};
  const Value shape = binder.literals().Constant(*step.arguments[0]);
  const auto read = [&] { return ReadPolygons(binder.space(), shape, binder.scope().notices); };
  within.area = binder.literals().At(step.arguments[0]->span, read);
  binder.Add(std::move(within));
}

void BindDistanceFrom(Binder& binder, const Step& step) {
  const auto read = [](const Binder& reader, const Step& given, DistanceFrom& op) {
    op.point = ReadPoint(reader, given, 0);
  };
  const DistanceFrom distance{.input_fields = PlaceFields(binder, step)};
  binder.AddAll({binder.WithArguments(step, distance, read)}, {Stream::Kind::kScalars});
}

void BindGridCell(Binder& binder, const Step& step) {
  GridCell cell{.input_fields = PlaceFields(binder, step)};
  ReadAmount(binder, step, 0, ParseCellMetres, cell.metres);
  binder.Add(std::move(cell), {Stream::Kind::kLocations});
}

void BindZone(Binder& binder, const Step& step) {
  Zone zone{.input_fields = PlaceFields(binder, step)};
  const Literals& literals = binder.literals();
  const Value shapes = literals.Constant(*step.arguments[0]);
  const std::string name =
      step.arguments[1] == nullptr ? "name" : literals.Text(*step.arguments[1]);
  zone.shapes = std::make_shared<const NamedShapes>(literals.At(step.arguments[0]->span, [&] {
    return ReadNamedShapes(binder.space(), shapes, name, binder.scope().notices);
  }));
  binder.Add(std::move(zone), {Stream::Kind::kScalars});
}

}  // namespace

std::span<const StepInfo> PlaceSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "near",
       .bind = BindWithin<ReadCircle>,
       .description =
           {"lat, lon, distance",
            "Keeps the locations at most `distance` from a point, or the edges or rows "
            "whose `location`, or else `lat` and `lon`, is. On a plane it takes `x, y, distance`.",
            "g.locations().near(48.2, 16.37, '1km')"},
       .parameters = {"lat", "lon", "distance"},
       .plane_parameters = {"x", "y", "distance"},
       .least_arguments = 3},
      {.name = "box",
       .bind = BindWithin<ReadBox>,
       .description = {"south, west, north, east",
                       "As `near`, for a box and its border. With `west` above `east`, it crosses "
                       "the 180th meridian. On a plane it takes `minX, minY, maxX, maxY`.",
                       "g.locations().box(48.1, 16.2, 48.3, 16.5)"},
       .parameters = {"south", "west", "north", "east"},
       .plane_parameters = {"minX", "minY", "maxX", "maxY"},
       .least_arguments = 4},
      {.name = "area",
       .bind = BindArea,
       .description =
           {"shape",
            "As `near`, for a polygon or multipolygon in WKT or GeoJSON, with its borders and "
            "without its holes. Those put the longitude first. A side is straight in degrees, and "
            "takes the short way round the earth unless it runs from -180 to 180 or its ring goes "
            "past those.",
            "g.locations().area('POLYGON((16.2 48.1, 16.5 48.1, 16.4 48.3, 16.2 48.1))')"},
       .parameters = {"shape"},
       .least_arguments = 1},
      {.name = "distance",
       .bind = BindDistanceFrom,
       .description = {"lat, lon",
                       "From a location, or an edge or row as for `near`, to its metres from a "
                       "point. Like the next two, it gives nothing for a location without "
                       "coordinates. On a plane it takes `x, y`.",
                       "g.locations().order().by(distance(48.2, 16.37)).limit(5)"},
       .parameters = {"lat", "lon"},
       .plane_parameters = {"x", "y"},
       .least_arguments = 2},
      {.name = "cell",
       .bind = BindGridCell,
       .description = {"size",
                       "As `distance`, to the raw point at the centre of its cell, in the grid of "
                       "`import --snap`. As GeoJSON, a cell is its square.",
                       "g.E().groupCount().by(cell('500m'))"},
       .parameters = {"size"},
       .least_arguments = 1},
      {.name = "zone",
       .bind = BindZone,
       .description =
           {"shapes, name",
            "As `distance`, to the name of the first shape that holds it, if any does. `shapes` is "
            "a map from names to shapes as for `area`, or a GeoJSON FeatureCollection whose "
            "features have the property `name` (by default `'name'`).",
            "g.E().groupCount().by(zone([centre: 'POLYGON((16.2 48.1, 16.5 48.1, 16.4 48.3, 16.2 "
            "48.1))']))"},
       .parameters = {"shapes", "name"},
       .least_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
