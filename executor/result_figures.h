#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/base/context.h"
#include "model/batch.h"
#include "model/cell_grid.h"
#include "model/geojson_geometry.h"
#include "planner/result_origins.h"

namespace pastdb::executor {

// Gives results their geometry, for QueryOptions::with_geometry. docs/queries.md has the rules.
class ResultFigures {
 public:
  // Both arguments must outlive this object.
  ResultFigures(const planner::Plan& plan, Context& context);

  // Passes the results on in parts of a bounded size, with their GeoJSON geometries as the label
  // kPlacesField. A total that is a map with places is passed on entry by entry.
  void Attach(Batch batch, absl::FunctionRef<void(Batch)> take) const;

 private:
  using PolygonsByName = std::multimap<Value, const planner::Polygon*, decltype(&IsBefore)>;

  Batch Spread(Batch batch) const;

  Figure OfResult(const Batch& batch, std::size_t row) const;
  Figure Of(const Value& value) const;
  Figure OfSequence(const List& items) const;
  Figure OfPath(const List& steps) const;
  Figure OfRow(const Map& row) const;
  Figure OfLocationsIn(const Map& row) const;
  Figure OfCoordinatesIn(const Map& row) const;
  Figure OfZone(std::string_view field, const Value& name) const;

  std::optional<Point> PointOf(LocationId id) const;

  // A raw point counts as a cell if it is the centre of one, in the grid of a cell() in the plan.
  std::optional<CellGrid::Cell> CellAt(LocationId id) const;

  Context& context_;
  planner::ResultOrigins origins_;
  std::map<const planner::NamedShapes*, PolygonsByName> zones_;
};

}  // namespace pastdb::executor
