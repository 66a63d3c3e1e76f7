#include "model/graph_input.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb {
namespace {

[[noreturn]] void FailKey(const Column& keys, std::size_t row, Label label) {
  FailInput("the {}'s key must be text of 1 to {} bytes, but is {}", LabelName(label),
            limits::kKeyBytes,
            keys.type(row) == Type::kText ? Quoted(keys.text(row))
                                          : std::string(Describe(keys.type(row))));
}

inline std::string_view ValidKey(const Column& keys, std::size_t row, Label label) {
  const std::string_view key = keys.type(row) == Type::kText ? keys.text(row) : "";
  if (key.empty() || key.size() > limits::kKeyBytes) FailKey(keys, row, label);
  return key;
}

void ValidatePoint(Space space, const std::optional<Point>& point) {
  if (!point || LiesOn(space, *point)) [[likely]]
    return;
  if (space == Space::kEarth)
    FailInput("{},{} is not a latitude and a longitude in degrees", point->lat, point->lon);
  FailInput("{},{} is not an x and a y in metres, at most {} from 0", point->lon, point->lat,
            FormatMetres(kPlaneReachMetres));
}

// Ahead of the rows, each of which would only seem to lack a place.
void RefuseDegrees(Space space, const std::vector<Field>& properties) {
  const auto is_degrees = [](const Field& field) {
    return IsCoordinate(Space::kEarth, field.name);
  };
  if (space == Space::kPlane && std::ranges::any_of(properties, is_degrees))
    FailInput("this database is a plane; give 'x' and 'y' in metres, and no 'lat' or 'lon'");
}

void ValidateTime(Micros time) {
  if (!TimeRange().Contains(time)) [[unlikely]] {
    FailInput("a time must lie in the years 1 to 9999");
  }
}

void ValidateCell(const Field& property, std::size_t row) {
  const Column& column = property.column;
  const Type type = column.type(row);
  if (type == Type::kTime) ValidateTime(static_cast<Micros>(column.word(row)));
  if (type == Type::kNull || type > Type::kText ||
      (type == Type::kDouble && !std::isfinite(std::bit_cast<double>(column.word(row))))) {
    FailInput("the property {} must be text, a finite number, a boolean or a time",
              Quoted(property.name));
  }
  if (type == Type::kText && column.text(row).size() > limits::kRowBytes) {
    FailInput(ErrorCode::kTooLarge, "the property {} is longer than {}; shorten it",
              Quoted(property.name), FormatBytes(limits::kRowBytes));
  }
}

void ValidateSize(std::size_t cells, std::size_t rows, std::string_view name) {
  if (cells != rows) {
    FailInput("a batch has {} but {} for {}; give each column a cell for each row",
              CountOf(rows, "row"), CountOf(cells, "cell"), Quoted(name));
  }
}

template <typename IsReserved>
void ValidateProperties(const std::vector<Field>& properties, std::size_t rows,
                        IsReserved is_reserved) {
  std::set<std::string_view> names;
  for (const Field& property : properties) {
    if (is_reserved(property.name) || property.name.size() > limits::kKeyBytes) {
      FailInput("a property cannot be called {}; give it another name", Quoted(property.name));
    }
    if (!names.insert(property.name).second) {
      FailInput("two properties are called {}; rename one", Quoted(property.name));
    }
    ValidateSize(property.column.size(), rows, property.name);
    ForEachRow(rows, [&](std::size_t row) { ValidateCell(property, row); });
  }
}

}  // namespace

std::optional<LocationId> AsRawPoint(Space space, std::string_view key) {
  const std::string_view shortest = space == Space::kEarth ? "0.0000000,0.0000000" : "0.00,0.00";
  const auto id = key.size() < shortest.size() ? std::nullopt : ParseRawPointKey(space, key);
  return id && RawPointKey(space, *id) == key ? id : std::nullopt;
}

void Validate(Space space, const EdgeBatch& batch) {
  RefuseDegrees(space, batch.properties);
  ValidateSize(batch.objects.size(), batch.size(), "object");
  ValidateSize(batch.locations.size(), batch.size(), "location");
  if (!batch.points.empty()) ValidateSize(batch.points.size(), batch.size(), "lat");
  ForEachRow(batch.size(), [&](std::size_t row) {
    ValidateTime(batch.times[row]);
    if (batch.objects.type(row) != Type::kInteger || !IsIntegerKey(batch.objects.word(row)))
      ValidKey(batch.objects, row, Label::kObject);
    const std::optional<Point> point = PointAt(batch.points, row);
    ValidatePoint(space, point);
    if (batch.locations.type(row) == Type::kAbsent) {
      if (point) return;
      FailInput("an edge needs a location, or {}",
                space == Space::kEarth ? "a lat and a lon" : "an x and a y");
    }
    const std::string_view key = ValidKey(batch.locations, row, Label::kLocation);
    if (const auto raw = point ? AsRawPoint(space, key) : std::nullopt;
        raw && RawPointId(space, *point) != *raw) {
      FailInput("the location {} is a raw point and cannot be at {}; give it another key",
                Quoted(key), FormatPoint(space, *point));
    }
  });
  ValidateProperties(batch.properties, batch.size(),
                     [&](std::string_view name) { return IsReservedEdgeProperty(space, name); });
}

void Validate(Space space, const VertexBatch& batch) {
  if (batch.label == Label::kLocation) RefuseDegrees(space, batch.properties);
  if (!batch.points.empty()) ValidateSize(batch.points.size(), batch.size(), "lat");
  ForEachRow(batch.size(), [&](std::size_t row) {
    const std::string_view key = ValidKey(batch.keys, row, batch.label);
    ValidatePoint(space, PointAt(batch.points, row));
    if (batch.label == Label::kLocation && AsRawPoint(space, key)) {
      FailInput(
          "the location {} is a raw point, which cannot move or have properties; give it "
          "another key",
          Quoted(key));
    }
  });
  ValidateProperties(batch.properties, batch.size(), [&](std::string_view name) {
    return IsReservedVertexProperty(space, batch.label, name);
  });
}

}  // namespace pastdb
