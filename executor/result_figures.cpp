#include "executor/result_figures.h"

#include <algorithm>
#include <utility>

#include "executor/reading/write_set.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

Map RowOfEntry(const Value& key, const Value& value) { return {{"key", key}, {"value", value}}; }

const Value& FieldIn(const Map& row, std::string_view name) {
  static const Value kAbsent;
  const auto field = std::ranges::find_if(row, [&](const auto& each) {
    return each.first.type() == Type::kText && each.first.template As<std::string>() == name;
  });
  return field == row.end() ? kAbsent : field->second;
}

// Anticlockwise, as RFC 7946 asks.
Figure::Rings SquareOf(const CellGrid::Cell& cell) {
  const Point low = cell.low;
  const Point high = cell.high;
  return {Figure::Line{low, {low.lat, high.lon}, high, {high.lat, low.lon}, low}};
}

}  // namespace

ResultFigures::ResultFigures(const planner::Plan& plan, Context& context)
    : context_(context), origins_(planner::OriginsOfResults(plan)) {
  for (const auto& [field, shapes] : origins_.zones) {
    const auto [polygons, is_new] = zones_.try_emplace(shapes, &IsBefore);
    for (std::size_t i = 0; is_new && i < shapes->polygons.size(); ++i)
      polygons->second.emplace(shapes->names[shapes->owners[i]], &shapes->polygons[i]);
  }
}

void ResultFigures::Attach(Batch batch, absl::FunctionRef<void(Batch)> take) const {
  batch = Spread(std::move(batch));
  Column geometries;
  for (std::size_t begin = 0, end = 1; end <= batch.size(); ++end) {
    geometries.Append(GeoJsonGeometry(context_.space(), OfResult(batch, end - 1)));
    if (end < batch.size() && geometries.size() < kBatchRows &&
        geometries.MemoryBytes() < 4 * kBatchBytes)
      continue;
    context_.CheckAlive();
    Batch part = batch.Take(RowRange(std::exchange(begin, end), end));
    part.lineage.Set(kPlacesField, std::exchange(geometries, {}));
    take(std::move(part));
  }
}

// Plain results have no entries, so there an entry becomes a row of `key` and `value`.
Batch ResultFigures::Spread(Batch batch) const {
  if (batch.shape != Shape::kValues) return batch;
  const Column& values = batch.values();
  std::vector<std::pair<const Value*, const Value*>> entries;
  if (origins_.is_one_total && batch.size() == 1 && values.type(0) == Type::kMap) {
    for (const auto& [key, value] : values.collection(0).As<Map>())
      entries.emplace_back(&key, &value);
  } else if (values.AllOf(Type::kEntry)) {
    for (std::size_t row = 0; row < values.size(); ++row)
      entries.emplace_back(&values.collection(row).part(0), &values.collection(row).part(1));
  }
  const auto has_figure = [&](const auto& entry) {
    return !OfRow(RowOfEntry(*entry.first, *entry.second)).empty();
  };
  if (std::ranges::none_of(entries, has_figure)) return batch;
  if (context_.options().elements != Elements::kPlain) {
    Column whole;
    for (const auto& [key, value] : entries) whole.Append(MakeEntry(*key, *value));
    return Batch::OfValues(std::move(whole));
  }
  Batch rows{Shape::kRows, {{"key", {}}, {"value", {}}}};
  for (const auto& [key, value] : entries) {
    rows.fields[0].column.Append(*key);
    rows.fields[1].column.Append(*value);
  }
  return rows;
}

Figure ResultFigures::OfResult(const Batch& batch, std::size_t row) const {
  const Column* lines = origins_.may_be_trips ? batch.lineage.Find(kLineLabel) : nullptr;
  const bool is_trip = lines != nullptr && lines->type(row) == Type::kList;
  Figure figure;
  if (batch.shape != Shape::kValues) {
    Map fields;
    for (const auto& [name, column] : batch.fields) {
      if (column.type(row) >= Type::kLocation || IsCoordinate(context_.space(), name) ||
          origins_.zones.contains(name))
        fields.emplace_back(name, column.Get(row));
    }
    figure = OfRow(fields);
  } else if (const Column& values = batch.values(); values.type(row) >= Type::kList) {
    figure = Of(values.collection(row));
  } else if (!is_trip) {
    return values.type(row) == Type::kLocation ? Of(values.Get(row)) : OfZone("", values.Get(row));
  }
  if (!is_trip) return figure;
  Figure::Line line;
  for (const Value& location : lines->collection(row).As<List>()) {
    if (const std::optional<Point> point = PointOf(IdOf(location))) line.push_back(*point);
  }
  Figure trip;
  trip.AddLine(std::move(line));
  return trip;
}

Figure ResultFigures::Of(const Value& value) const {
  switch (value.type()) {
    case Type::kLocation:
      if (const auto cell = CellAt(IdOf(value))) return {.polygons = {SquareOf(*cell)}};
      if (const auto point = PointOf(IdOf(value))) return {.points = {*point}};
      return {};
    case Type::kEdge:
      return Of(PartsOfEdge(value).location);
    case Type::kProperty:
      return Of(PartsOfProperty(value).owner);
    case Type::kList:
      return OfSequence(value.As<List>());
    case Type::kPath:
      return OfPath(PartsOfPath(value).objects);
    case Type::kEntry:
      return OfRow(RowOfEntry(value.part(0), value.part(1)));
    case Type::kMap:
      if (std::ranges::none_of(value.As<Map>(),
                               [](const auto& entry) { return IsVertex(entry.first.type()); }))
        return OfRow(value.As<Map>());
      [[fallthrough]];
    default: {
      // What is inside a set, a tree or a map of vertices has no order.
      Figure all;
      ForEachInside(value, [&](const Value& inside) { all.Add(Of(inside)); });
      return all;
    }
  }
}

// The items that are points join in a line.
Figure ResultFigures::OfSequence(const List& items) const {
  Figure all;
  Figure::Line line;
  for (const Value& item : items) {
    Figure figure = Of(item);
    if (figure.points.size() == 1) line.push_back(std::exchange(figure.points, {})[0]);
    all.Add(std::move(figure));
  }
  all.AddLine(std::move(line));
  return all;
}

// An edge and its own location beside it are one stop.
Figure ResultFigures::OfPath(const List& steps) const {
  List stops;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const auto is_at = [&](std::size_t other) {
      return other < steps.size() && steps[other] == PartsOfEdge(steps[i]).location;
    };
    if (steps[i].type() != Type::kEdge || (!is_at(i + 1) && (i == 0 || !is_at(i - 1))))
      stops.push_back(steps[i]);
  }
  return OfSequence(stops);
}

Figure ResultFigures::OfRow(const Map& row) const {
  if (Figure own = OfLocationsIn(row); !own.empty()) return own;
  if (Figure point = OfCoordinatesIn(row); !point.empty()) return point;
  for (const auto& [field, shapes] : origins_.zones) {
    if (Figure zone = OfZone(field, FieldIn(row, field)); !zone.empty()) return zone;
  }
  List nested;
  for (const auto& [name, value] : row) {
    if (value.type() >= Type::kList) nested.push_back(value);
  }
  return OfSequence(nested);
}

Figure ResultFigures::OfLocationsIn(const Map& row) const {
  Figure squares;
  Figure::Line line;
  for (const auto& [name, value] : row) {
    if (value.type() != Type::kLocation) continue;
    // episodes(by: 'location') gives its one location twice.
    if (name == "value" && value == FieldIn(row, "location")) continue;
    if (const auto cell = CellAt(IdOf(value))) squares.polygons.push_back(SquareOf(*cell));
    if (const auto point = PointOf(IdOf(value))) line.push_back(*point);
  }
  // Two cells are an origin and a destination, as two locations are.
  const bool is_flow = squares.polygons.size() == 2 && line.size() == 2;
  if (!squares.empty() && !is_flow) return squares;
  Figure figure;
  figure.AddLine(std::move(line));
  return figure;
}

Figure ResultFigures::OfCoordinatesIn(const Map& row) const {
  Point point;
  for (const Coordinate& coordinate : CoordinatesOf(context_.space())) {
    const Value* number = &FieldIn(row, coordinate.name);
    // valueMap() puts each value in a list.
    if (const auto* list = number->If<List>(); list != nullptr && list->size() == 1)
      number = &list->front();
    if (!IsNumber(number->type())) return {};
    point.*coordinate.member = static_cast<double>(number->AsNumber());
  }
  return LiesOn(context_.space(), point) ? Figure{.points = {point}} : Figure();
}

Figure ResultFigures::OfZone(std::string_view field, const Value& name) const {
  Figure figure;
  const auto zone = origins_.zones.find(field);
  if (zone == origins_.zones.end()) return figure;
  for (auto [each, end] = zones_.at(zone->second).equal_range(name); each != end; ++each)
    figure.polygons.push_back(*each->second);
  return figure;
}

std::optional<Point> ResultFigures::PointOf(LocationId id) const {
  return WriteSet::IsNew(id) ? std::nullopt : context_.locations().PointOf(id);
}

std::optional<CellGrid::Cell> ResultFigures::CellAt(LocationId id) const {
  if (!IsRawPoint(id)) return std::nullopt;
  const Space space = context_.space();
  for (const double metres : origins_.cell_metres) {
    const CellGrid::Cell cell = CellGrid(space, metres).CellOf(PointOfRawId(space, id));
    if (RawPointId(space, cell.centre) == id) return cell;
  }
  return std::nullopt;
}

}  // namespace pastdb::executor
