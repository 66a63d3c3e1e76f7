#include "model/named_columns.h"

#include <algorithm>
#include <ranges>

#include <fmt/format.h>

#include "base/text.h"

namespace pastdb {
namespace {

using Points = std::vector<std::optional<Point>>;

Column WithoutNulls(Column column) {
  if (!column.AnyOf(Type::kNull)) return column;
  Column cleaned;
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (column.type(row) == Type::kNull) {
      cleaned.AppendWord(Type::kAbsent, 0);
    } else {
      cleaned.AppendCell(column, row);
    }
  }
  return cleaned;
}

// An integer becomes its decimal text, unless `keeps_integers` and it maps to an id directly.
Column SpellKeys(Column given, bool keeps_integers) {
  const auto needs_text = [&](std::size_t row) {
    return given.type(row) == Type::kInteger && !(keeps_integers && IsIntegerKey(given.word(row)));
  };
  if (std::ranges::none_of(std::views::iota(std::size_t{0}, given.size()), needs_text))
    return given;
  Column keys;
  for (std::size_t row = 0; row < given.size(); ++row) {
    if (needs_text(row)) {
      const fmt::format_int text(static_cast<std::int64_t>(given.word(row)));
      keys.AppendText({text.data(), text.size()});
    } else {
      keys.AppendCell(given, row);
    }
  }
  return keys;
}

// Extracts the columns that have a special meaning. The remaining columns are properties.
class Columns {
 public:
  explicit Columns(std::vector<Field> fields)
      : fields_(std::move(fields)), rows_(fields_.empty() ? 0 : fields_[0].column.size()) {
    for (Field& field : fields_) {
      if (field.column.size() != rows_) {
        FailInput("the columns {} and {} differ in length; give each a cell for each row",
                  Quoted(fields_[0].name), Quoted(field.name));
      }
      field.column = WithoutNulls(std::move(field.column));
    }
  }

  // A missing column is returned as all absent cells.
  Column Take(std::string_view name) {
    Column column;
    if (const auto found = std::ranges::find(fields_, name, &Field::name); found != fields_.end()) {
      column = std::move(found->column);
      fields_.erase(found);
    }
    column.Resize(rows_);
    return column;
  }

  Column TakeKeys(std::string_view name, bool keeps_integers = false) {
    return SpellKeys(Take(name), keeps_integers);
  }

  Buffer<Micros> TakeTimes() {
    const Column given = Take("time");
    Buffer<Micros> times(rows_);
    ForEachRow(rows_, [&](std::size_t row) {
      if (given.type(row) == Type::kTime) {
        times[row] = static_cast<Micros>(given.word(row));
        return;
      }
      const bool is_text = given.type(row) == Type::kText;
      const auto parsed = is_text ? ParseIsoTime(given.text(row)) : std::nullopt;
      if (!parsed) {
        FailInput("'time' must be a time, or ISO text such as '2024-03-01T08:30:00Z', but is {}",
                  is_text ? Quoted(given.text(row)) : std::string(Describe(given.type(row))));
      }
      times[row] = parsed->micros;
    });
    return times;
  }

  Points TakePoints(Space space) {
    const auto is_coordinate = [&](const Field& field) { return IsCoordinate(space, field.name); };
    if (std::ranges::none_of(fields_, is_coordinate)) return {};
    const Column firsts = Take(CoordinatesOf(space)[0].name);
    const Column seconds = Take(CoordinatesOf(space)[1].name);
    Points points(rows_);
    ForEachRow(rows_, [&](std::size_t row) {
      if (firsts.type(row) == Type::kAbsent && seconds.type(row) == Type::kAbsent) return;
      const double first = CoordinateAt(space, firsts, row);
      points[row] = PointOfCoordinates(space, first, CoordinateAt(space, seconds, row));
    });
    return points;
  }

  std::vector<Field> TakeRest() { return std::move(fields_); }

 private:
  static double CoordinateAt(Space space, const Column& column, std::size_t row) {
    if (!IsNumber(column.type(row))) {
      FailInput("'{}' and '{}' must both be numbers, but one is {}", CoordinatesOf(space)[0].name,
                CoordinatesOf(space)[1].name, Describe(column.type(row)));
    }
    return column.type(row) == Type::kDouble
               ? std::bit_cast<double>(column.word(row))
               : static_cast<double>(static_cast<std::int64_t>(column.word(row)));
  }

  std::vector<Field> fields_;
  std::size_t rows_;
};

void VisitPointsAndProperties(Space space, const Points& points,
                              const std::vector<Field>& properties, NamedColumnVisitor visit) {
  if (std::ranges::any_of(points, &Points::value_type::has_value)) {
    for (const Coordinate& coordinate : CoordinatesOf(space)) {
      Column column;
      for (const std::optional<Point>& point : points) {
        column.AppendWord(point ? Type::kDouble : Type::kAbsent,
                          point ? std::bit_cast<std::uint64_t>(*point.*coordinate.member) : 0);
      }
      visit(coordinate.name, column);
    }
  }
  for (const Field& property : properties) visit(property.name, property.column);
}

}  // namespace

EdgeBatch EdgesOf(Space space, std::vector<Field> columns) {
  Columns given(std::move(columns));
  EdgeBatch edges;
  edges.objects = given.TakeKeys("object", /*keeps_integers=*/true);
  edges.times = given.TakeTimes();
  edges.locations = given.TakeKeys("location");
  edges.points = given.TakePoints(space);
  edges.properties = given.TakeRest();
  return edges;
}

VertexBatch VerticesOf(Space space, Label label, std::vector<Field> columns) {
  Columns given(std::move(columns));
  VertexBatch vertices{label, given.TakeKeys("key")};
  if (label == Label::kLocation) vertices.points = given.TakePoints(space);
  vertices.properties = given.TakeRest();
  return vertices;
}

void ForEachNamedColumn(Space space, const EdgeBatch& edges, NamedColumnVisitor visit) {
  // Always as text, since a hash of the encoded batch is how a repeated batch is recognised.
  if (edges.objects.AnyOf(Type::kInteger)) {
    visit("object", SpellKeys(edges.objects, /*keeps_integers=*/false));
  } else {
    visit("object", edges.objects);
  }
  visit("time", {Type::kTime, {edges.times.begin(), edges.times.end()}});
  if (!edges.locations.AllOf(Type::kAbsent)) visit("location", edges.locations);
  VisitPointsAndProperties(space, edges.points, edges.properties, visit);
}

void ForEachNamedColumn(Space space, const VertexBatch& vertices, NamedColumnVisitor visit) {
  visit("key", vertices.keys);
  VisitPointsAndProperties(space, vertices.points, vertices.properties, visit);
}

}  // namespace pastdb
