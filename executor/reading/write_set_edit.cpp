// Converts a write set, which names vertices by id, to an Edit, which names them by key.

#include <map>

#include "base/interrupts.h"
#include "base/text.h"
#include "executor/reading/directory.h"
#include "executor/reading/write_set.h"

namespace pastdb::executor {
namespace {

PropertyChanges WithoutAbsent(PropertyChanges properties) {
  std::erase_if(properties, [](const auto& entry) { return entry.second.type() == Type::kAbsent; });
  return properties;
}

void CompletePoint(Context& context, const Value& vertex, Edit::SetVertex& location) {
  PropertyChanges& changes = location.properties;
  const char* const first = CoordinatesOf(context.space())[0].name;
  const char* const second = CoordinatesOf(context.space())[1].name;
  if (!changes.contains(first) && !changes.contains(second)) return;
  for (const char* name : {first, second})
    changes[name] = ReadVertices(context, Column::Of(vertex), name).Get(0);
  if (changes[first].type() != changes[second].type()) {
    FailInput("the location {} would have only one of '{}' and '{}'; give it both, or neither",
              Quoted(location.key), first, second);
  }
}

}  // namespace

Edit WriteSet::ToEdit() const {
  InterruptCounter interrupts;
  std::map<VertexName, std::string> keys;
  for (const auto& [name, change] : vertices_) keys[name];
  for (const auto& [edge, change] : edges_) {
    interrupts.Tick();
    keys[{Label::kObject, edge.object}];
    keys[{Label::kLocation, edge.location}];
  }
  Column vertices;
  for (const auto& [name, key] : keys) vertices.Append(VertexOf(name));
  const Column read = ReadVertices(context_, vertices, "key");
  for (std::size_t row = 0; auto& [name, key] : keys) key = read.text(row++);

  Edit edit;
  for (const auto& [name, change] : vertices_) {
    interrupts.Tick();
    if (change.is_dropped) {
      if (!change.is_new) edit.dropped_vertices.push_back({name.first, keys[name]});
      continue;
    }
    Edit::SetVertex set{name.first, keys[name], change.properties};
    set.properties.erase("key");
    if (set.label == Label::kLocation) CompletePoint(context_, VertexOf(name), set);
    edit.set_vertices.push_back(std::move(set));
  }
  for (const auto& [edge, change] : edges_) {
    interrupts.Tick();
    if (IsDropped(ObjectRef{edge.object}) || IsDropped(LocationRef{edge.location})) continue;
    const std::string& object = keys[{Label::kObject, edge.object}];
    const std::string& location = keys[{Label::kLocation, edge.location}];
    if (!change.is_new) {
      edit.changed_edges.push_back({{object, edge.time, location, edge.rank},
                                    change.is_dropped,
                                    change.is_dropped ? PropertyChanges() : change.properties});
    } else if (!change.is_dropped) {
      edit.new_edges.push_back({object, edge.time, location, WithoutAbsent(change.properties)});
    }
  }
  return edit;
}

}  // namespace pastdb::executor
