#include "executor/reading/write_set.h"

#include <algorithm>
#include <set>
#include <string_view>

#include "executor/reading/directory.h"
#include "model/limits.h"

namespace pastdb::executor {
namespace {

constexpr std::size_t kBytesOfAnEntry = 160;

Map WithChanges(Map properties, const PropertyChanges& changes) {
  std::set<std::string_view> replaced;
  for (auto& [name, value] : properties) {
    const auto change = changes.find(name.As<std::string>());
    if (change == changes.end()) continue;
    value = change->second;
    replaced.insert(change->first);
  }
  for (const auto& [name, value] : changes) {
    if (!replaced.contains(name)) properties.emplace_back(name, value);
  }
  std::erase_if(properties, [](const auto& entry) { return entry.second.type() == Type::kAbsent; });
  return properties;
}

}  // namespace

WriteSet::VertexName WriteSet::NameOf(const Value& vertex) {
  return {LabelOf(vertex.type()), IdOf(vertex)};
}

Value WriteSet::VertexOf(VertexName name) {
  return name.first == Label::kObject ? Value(ObjectRef{name.second}) : LocationRef{name.second};
}

WriteSet::EdgeKey WriteSet::KeyOf(const Value& edge) {
  const EdgeParts parts = PartsOfEdge(edge);
  return {IdOf(parts.object), parts.time.micros, IdOf(parts.location), parts.rank};
}

Value WriteSet::EdgeOf(const EdgeKey& key) {
  return MakeEdge(ObjectRef{key.object}, {key.time}, LocationRef{key.location}, key.rank);
}

void WriteSet::Spend(std::size_t bytes) {
  reservation_.GrowTo(2 * (bytes_ += kBytesOfAnEntry + bytes));  // Doubled, since ToEdit copies.
}

WriteSet::Change& WriteSet::ChangeOf(const Value& element) {
  if (Find(element) == nullptr) {
    if (vertices_.size() + edges_.size() == limits::kEditedElements) {
      FailInput(ErrorCode::kTooLarge,
                "a query changes at most {} vertices and edges, so nothing was changed; do it in "
                "parts, with limit() or during()",
                FormatCount(limits::kEditedElements));
    }
    Spend(0);
  }
  return IsVertex(element.type()) ? vertices_[NameOf(element)] : edges_[KeyOf(element)];
}

const WriteSet::Change* WriteSet::Find(const Value& element) const {
  const auto in = [](const auto& changes, const auto& key) {
    const auto found = changes.find(key);
    return found == changes.end() ? nullptr : &found->second;
  };
  return IsVertex(element.type()) ? in(vertices_, NameOf(element)) : in(edges_, KeyOf(element));
}

Value WriteSet::AddVertex(Label label, const std::string& key) {
  const VertexId id = (VertexId{1} << kNewBit) | vertices_.size();
  Value vertex = VertexOf({label, id});
  ChangeOf(vertex).is_new = true;
  Set(vertex, "key", key);
  new_ids_[{label, key}] = id;
  return vertex;
}

Value WriteSet::AddEdge(const Value& object, Instant time, const Value& location,
                        std::int64_t stored_duplicates) {
  EdgeKey key{IdOf(object), time.micros, IdOf(location), INT64_MAX};
  const auto after = edges_.upper_bound(key);
  key.rank = stored_duplicates;
  if (after != edges_.begin() && std::prev(after)->first >= key)
    key.rank = std::prev(after)->first.rank + 1;
  Value edge = EdgeOf(key);
  ChangeOf(edge).is_new = true;
  new_edges_.emplace(NameOf(object), key);
  new_edges_.emplace(NameOf(location), key);
  return edge;
}

void WriteSet::Set(const Value& element, const std::string& name, Value value) {
  Spend(name.size() + BytesOf(value));
  ChangeOf(element).properties[name] = std::move(value);
}

void WriteSet::Drop(const Value& element) { ChangeOf(element).is_dropped = true; }

bool WriteSet::IsDropped(const Value& element) const {
  if (const Change* change = Find(element); change != nullptr && change->is_dropped) return true;
  if (IsVertex(element.type())) return false;
  const EdgeParts edge = PartsOfEdge(element);
  return IsDropped(edge.object) || IsDropped(edge.location);
}

Value WriteSet::Found(const VertexKey& key, Value stored) const {
  const auto added = new_ids_.find({key.label, key.key});
  if (added != new_ids_.end()) stored = VertexOf({key.label, added->second});
  return stored.type() == Type::kAbsent || IsDropped(stored) ? Value() : stored;
}

Value WriteSet::Revised(const Value& vertex, const std::optional<std::string>& property,
                        Value stored) const {
  const Change* change = Find(vertex);
  if (change == nullptr) return stored;
  if (!property) {
    const Map known =
        change->is_new ? Map{{"key", change->properties.at("key")}} : stored.As<Map>();
    return WithChanges(known, change->properties);
  }
  const auto changed = change->properties.find(*property);
  return changed == change->properties.end() ? stored : changed->second;
}

Value WriteSet::Revised(const Value& edge) const {
  const Change* change = Find(edge);
  if (change == nullptr) return edge;
  const EdgeParts parts = PartsOfEdge(edge);
  return MakeEdge(parts.object, parts.time, parts.location, parts.rank,
                  WithChanges(parts.properties, change->properties));
}

List WriteSet::NewVertices(planner::Labels labels) const {
  List added;
  for (const auto& [name, change] : vertices_) {
    if (change.is_new && labels.Has(name.first)) added.push_back(VertexOf(name));
  }
  return added;
}

List WriteSet::NewEdgesOf(const Value& vertex) const {
  List added;
  for (auto [edge, end] = new_edges_.equal_range(NameOf(vertex)); edge != end; ++edge)
    added.push_back(EdgeOf(edge->second));
  return added;
}

}  // namespace pastdb::executor
