#include "executor/reading/properties.h"

#include <algorithm>

#include "executor/reading/vertex_names.h"
#include "executor/reading/write_set.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

[[noreturn]] void FailNoProperties(Type type, std::string_view wanted) {
  FailInput("{} has no {}; only vertices, edges, rows and maps do", Describe(type), wanted);
}

Value Current(const Value& edge, const Context& context) {
  return context.write_set() != nullptr ? context.write_set()->Revised(edge) : edge;
}

Value PropertyOfEdge(const Value& edge, std::string_view name) {
  const EdgeParts parts = PartsOfEdge(edge);
  if (name == "time") return parts.time;
  if (name == "object") return parts.object;
  if (name == "location") return parts.location;
  const auto found =
      std::ranges::find(parts.properties, Value(std::string(name)), &Map::value_type::first);
  return found == parts.properties.end() ? Value() : found->second;
}

// Null unless the cell is a map or a tree.
const Value* MapAt(const Column& cells, std::size_t row) {
  if (cells.type(row) == Type::kTree) return &cells.collection(row).part(0);
  return cells.type(row) == Type::kMap ? &cells.collection(row) : nullptr;
}

// A map key that is a vertex is matched by its printed text.
Value FieldOfMap(const Value& map, std::string_view name, Context& context) {
  if (const Value& found = map.Find(name); found.type() != Type::kAbsent) return found;
  Map places;
  for (std::int64_t place = 0; const auto& [key, item] : map.As<Map>()) {
    if (IsVertex(key.type())) places.emplace_back(key, place);
    ++place;
  }
  if (places.empty()) return {};
  Column named = Column::Of(std::move(places));
  NameVertices(context, VertexForm::kPlain, named);
  const auto* place = named.collection(0).Find(name).If<std::int64_t>();
  return place == nullptr ? Value() : map.As<Map>()[static_cast<std::size_t>(*place)].second;
}

Column FieldOfRows(const Batch& rows, std::string_view name, const Value& missing) {
  const Column* field = name == kRankField ? nullptr : rows.Find(name);
  if (field != nullptr && (missing.type() == Type::kAbsent || !field->AnyOf(Type::kAbsent)))
    return *field;
  Column filled;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (field == nullptr || field->type(row) == Type::kAbsent) {
      filled.Append(missing);
    } else {
      filled.AppendCell(*field, row);
    }
  }
  return filled;
}

bool IsPropertyOfVertex(const Column& cells, std::size_t row) {
  return cells.type(row) == Type::kProperty &&
         IsVertex(PartsOfProperty(cells.collection(row)).owner.type());
}

void RequireElement(const Column& cells, std::size_t row, std::string_view what) {
  const Type type = cells.type(row);
  if (!IsVertex(type) && type != Type::kEdge && !IsPropertyOfVertex(cells, row))
    FailInput("{} has no {}; ask it of a vertex or an edge", Describe(type), what);
}

}  // namespace

Column PropertyOf(const Batch& batch, std::string_view name, Context& context,
                  const Value& missing_field) {
  if (batch.shape == Shape::kRows) return FieldOfRows(batch, name, missing_field);
  if (batch.shape == Shape::kEdges) {
    if (context.write_set() == nullptr || !context.write_set()->changes_edges())
      return FieldOfRows(batch, name, {});
    return PropertyOf(Batch::OfValues(batch.AsColumn()), name, context);
  }
  const Column& values = batch.values();
  Column of_vertices = ReadVertices(context, values, std::string(name));
  if (values.AllOf(Type::kObject) || values.AllOf(Type::kLocation)) return of_vertices;
  Column property;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Type type = values.type(row);
    if (IsVertex(type) || IsPropertyOfVertex(values, row)) {
      property.AppendCell(of_vertices, row);
    } else if (type == Type::kEdge) {
      property.Append(PropertyOfEdge(Current(values.collection(row), context), name));
    } else if (const Value* map = MapAt(values, row)) {
      const Value field = FieldOfMap(*map, name, context);
      property.Append(field.type() == Type::kAbsent ? missing_field : field);
    } else {
      FailNoProperties(type, "property " + Quoted(name));
    }
  }
  return property;
}

Column FieldOf(const Batch& batch, std::string_view name, Context& context) {
  if (batch.shape == Shape::kRows) return FieldOfRows(batch, name, {});
  Column field;
  if (batch.shape == Shape::kValues &&
      (batch.values().AnyOf(Type::kMap) || batch.values().AnyOf(Type::kTree))) {
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const Value* map = MapAt(batch.values(), row);
      field.Append(map != nullptr ? FieldOfMap(*map, name, context) : Value());
    }
  }
  field.Resize(batch.size());
  return field;
}

Column OwnOrField(const Batch& batch, std::string_view name) {
  if (batch.shape != Shape::kValues) return FieldOfRows(batch, name, {});
  const Column& cells = batch.values();
  if (cells.OnlyWords()) return cells;
  Column picked;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (cells.type(row) == Type::kEdge) {
      picked.Append(PropertyOfEdge(cells.collection(row), name));
    } else if (cells.type(row) == Type::kMap) {
      picked.Append(cells.collection(row).Find(name));
    } else {
      picked.AppendCell(cells, row);
    }
  }
  return picked;
}

const Column& OwnOrField(const Batch& batch, std::string_view name, Column& made) {
  if (batch.shape == Shape::kValues && batch.values().OnlyWords()) return batch.values();
  if (const Column* field = batch.Find(name)) return *field;
  return made = OwnOrField(batch, name);
}

Column PropertiesOf(const Column& cells, Context& context) {
  const Column of_vertices = ReadVertices(context, cells, std::nullopt);
  Column all;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const Type type = cells.type(row);
    if (IsVertex(type) || type == Type::kMap) {
      all.AppendCell(type == Type::kMap ? cells : of_vertices, row);
    } else if (type == Type::kTree) {
      all.Append(*MapAt(cells, row));
    } else if (type == Type::kEdge) {
      const Value edge = Current(cells.collection(row), context);
      const EdgeParts parts = PartsOfEdge(edge);
      Map properties{{"time", parts.time}};
      properties.insert(properties.end(), parts.properties.begin(), parts.properties.end());
      all.Append(std::move(properties));
    } else if (IsPropertyOfVertex(cells, row)) {
      all.Append(Map());
    } else {
      FailNoProperties(type, "properties");
    }
  }
  return all;
}

Column IdsOf(Column cells, Context& context) {
  for (std::size_t row = 0; row < cells.size(); ++row) RequireElement(cells, row, "id");
  NameVertices(context, VertexForm::kIds, cells);
  if (cells.AllOf(Type::kText)) return cells;
  Column ids;
  for (std::size_t row = 0; row < cells.size(); ++row)
    ids.Append(cells.type(row) == Type::kText ? cells.Get(row) : ElementId(cells.collection(row)));
  return ids;
}

Column LabelsOf(const Batch& batch) {
  if (batch.shape == Shape::kRows) return LabelsOf(Batch::OfValues(batch.AsColumn()));
  Column labels;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const Type type = batch.shape == Shape::kEdges ? Type::kEdge : batch.values().type(row);
    if (type == Type::kEdge || IsVertex(type)) {
      labels.AppendText(type == Type::kEdge ? kEdgeLabel : LabelName(LabelOf(type)));
    } else {
      RequireElement(batch.values(), row, "label");
      labels.AppendText(PartsOfProperty(batch.values().collection(row)).key);
    }
  }
  return labels;
}

}  // namespace pastdb::executor
