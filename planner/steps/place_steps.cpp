// The steps that filter by place.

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

void AddWithin(Binder& binder, const Step& step, Node within) {
  RequireOwnOrField(binder, step, Stream::Kind::kLocations, "location");
  RefuseAfterWrites(binder, step);
  NoticeIfNoCoordinates(binder, step);
  binder.AddAll({std::move(within)}, binder.stream());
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
  AddWithin(binder, step, binder.WithArguments(step, Within{}, kRead));
}

void BindArea(Binder& binder, const Step& step) {
  const Value shape = binder.literals().Constant(*step.arguments[0]);
  const auto read = [&] { return ReadPolygons(binder.space(), shape, binder.scope().notices); };
  AddWithin(binder, step, {Within{binder.literals().At(step.arguments[0]->span, read)}});
}

}  // namespace

std::span<const StepInfo> PlaceSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "near",
       .bind = BindWithin<ReadCircle>,
       .description = {"lat, lon, distance",
                       "Keeps the locations at most `distance` from a point, or the edges or rows "
                       "whose `location` is. On a plane it takes `x, y, distance`.",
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
  };
  return kSteps;
}

}  // namespace pastdb::planner
