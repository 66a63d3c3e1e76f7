#include "storage/edits/mutations.h"

#include <algorithm>

#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::storage {
namespace {

// A batch has a cell for every property of any of its rows, so batches are kept short.
constexpr std::size_t kEditedRowsInBatch = 4096;

template <typename Rows>
void AddCell(const std::string& name, const Value& value, Rows& batch) {
  auto field = std::ranges::find(batch.properties, name, &Field::name);
  if (field == batch.properties.end()) field = batch.properties.insert(field, {name});
  field->column.Resize(batch.size() - 1);
  field->column.Append(value);
}

// Pads and validates the batch, passes it on, and leaves it empty.
template <typename Rows>
void Close(Space space, Rows& batch, std::vector<StreamedRows>& out) {
  if (batch.size() == 0) return;
  for (Field& property : batch.properties) property.column.Resize(batch.size());
  Validate(space, batch);
  out.emplace_back(std::exchange(batch, {}));
}

void AddEdgeRow(const std::string& object, Micros time, const std::string& location,
                const PropertyChanges& properties, EdgeBatch& batch) {
  batch.objects.AppendText(object);
  batch.times.push_back(time);
  batch.locations.AppendText(location);
  for (const auto& [name, value] : properties) {
    if (value.type() != Type::kAbsent) AddCell(name, value, batch);
  }
}

// Values are checked before they go into a Column, which takes any length up to a limit of its own.
void RequireValidTexts(const PropertyChanges& properties) {
  for (const auto& [name, value] : properties) {
    const auto* text = value.If<std::string>();
    if (text != nullptr && text->size() > limits::kRowBytes) {
      FailInput(ErrorCode::kTooLarge, "the property {} is longer than {}; shorten it", Quoted(name),
                FormatBytes(limits::kRowBytes));
    }
    if (!IsUtf8(name) || (text != nullptr && !IsUtf8(*text)))
      FailInput("the property {} is not UTF-8; convert it", Quoted(name));
  }
}

// None if the change keeps or removes the location's point.
std::optional<Point> PointSetBy(Space space, const Edit::SetVertex& location) {
  const PropertyChanges& properties = location.properties;
  const auto coordinates = CoordinatesOf(space);
  const auto first = properties.find(coordinates[0].name);
  const auto second = properties.find(coordinates[1].name);
  if (first == properties.end() && second == properties.end()) return std::nullopt;
  if (first == properties.end() || second == properties.end() ||
      first->second.type() != second->second.type() ||
      (first->second.type() != Type::kDouble && first->second.type() != Type::kAbsent)) {
    FailInput("the location {} needs both {} and {} as numbers, or neither", Quoted(location.key),
              coordinates[0].name, coordinates[1].name);
  }
  if (first->second.type() == Type::kAbsent) return std::nullopt;
  return PointOfCoordinates(space, first->second.As<double>(), second->second.As<double>());
}

void AddVertices(Space space, const Edit& edit, Label label, Writes& writes) {
  VertexBatch batch;
  for (const Edit::SetVertex& vertex : edit.set_vertices) {
    if (vertex.label != label) continue;
    RequireValidTexts(vertex.properties);
    batch.label = label;
    batch.keys.AppendText(vertex.key);
    if (label == Label::kLocation) batch.points.push_back(PointSetBy(space, vertex));
    for (const auto& [name, value] : vertex.properties) {
      if (value.type() == Type::kAbsent) {
        writes.mutations.Of(label)[vertex.key].removed.insert(name);
      } else if (label == Label::kObject || !IsCoordinate(space, name)) {
        AddCell(name, value, batch);
      }
    }
    if (batch.size() == kEditedRowsInBatch) Close(space, batch, writes.rows);
  }
  Close(space, batch, writes.rows);
}

// A changed edge must be as valid as a new one.
void AddChangedEdges(Space space, const Edit& edit, Mutations& mutations) {
  for (const auto& [name, is_dropped, properties] : edit.changed_edges) {
    RequireValidTexts(properties);
    EdgeBatch as_new;
    AddEdgeRow(name.object, name.time, name.location, properties, as_new);
    Validate(space, as_new);
    mutations.edges[name] = {is_dropped, properties};
  }
}

void AddLaterVertices(Mutations::Vertices& vertices, Mutations::Vertices later) {
  vertices.merge(later);
  for (auto& [key, vertex] : later) {
    vertices.at(key).is_dropped |= vertex.is_dropped;
    vertices.at(key).removed.merge(vertex.removed);
  }
}

}  // namespace

void Mutations::Add(Mutations later) {
  AddLaterVertices(objects, std::move(later.objects));
  AddLaterVertices(locations, std::move(later.locations));
  std::ranges::move(later.retractions, std::back_inserter(retractions));
  for (auto& [mark, note] : later.receipts) receipts[mark] = std::move(note);
  horizon = std::max(horizon, later.horizon);
  idle_slots.merge(later.idle_slots);
  forgotten_slots.merge(later.forgotten_slots);
  std::ranges::move(later.unused_properties, std::back_inserter(unused_properties));
  edges.merge(later.edges);
  for (auto& [name, edge] : later.edges) {
    Edge& earlier = edges.at(name);
    earlier.is_dropped |= edge.is_dropped;
    for (auto& [property, value] : edge.properties) earlier.properties[property] = std::move(value);
  }
}

void Writes::Add(Writes later) {
  mutations.Add(std::move(later.mutations));
  std::ranges::move(later.rows, std::back_inserter(rows));
}

Writes WritesOf(Space space, const Edit& edit) {
  if (edit.dropped_vertices.size() + edit.changed_edges.size() + edit.set_vertices.size() +
          edit.new_edges.size() >
      limits::kEditedElements) {
    FailInput(ErrorCode::kTooLarge,
              "a query changes at most {} vertices and edges; split it, as with limit()",
              FormatCount(limits::kEditedElements));
  }
  Writes writes;
  for (const auto& [label, key] : edit.dropped_vertices)
    writes.mutations.Of(label)[key].is_dropped = true;
  AddChangedEdges(space, edit, writes.mutations);
  for (const Label label : {Label::kObject, Label::kLocation})
    AddVertices(space, edit, label, writes);
  EdgeBatch batch;
  for (const Edit::NewEdge& edge : edit.new_edges) {
    RequireValidTexts(edge.properties);
    AddEdgeRow(edge.object, edge.time, edge.location, edge.properties, batch);
    if (batch.size() == kEditedRowsInBatch) Close(space, batch, writes.rows);
  }
  Close(space, batch, writes.rows);
  return writes;
}

EdgeBatch NamesSetBy(const Mutations& mutations) {
  std::set<std::string_view> names;
  for (const auto& [edge, change] : mutations.edges) {
    for (const auto& [name, value] : change.properties) {
      if (value.type() != Type::kAbsent) names.insert(name);
    }
  }
  EdgeBatch batch;
  for (const std::string_view name : names) batch.properties.push_back({std::string(name)});
  return batch;
}

}  // namespace pastdb::storage
