#pragma once

#include <algorithm>
#include <list>
#include <string>
#include <vector>

#include "model/graph_input.h"
#include "storage/base/column_codec.h"
#include "storage/base/keys.h"
#include "storage/rocks/changes.h"

// Property helpers shared by every kind of write.
namespace pastdb::storage {

// Adds `name` to `names` if it is new. `claims` are the lists of names of unfinished writes. A new
// name gets the id that one of those has for it, or else the first id that is free in all lists.
inline PropertyId IdOfProperty(const std::string& name, std::vector<std::string>& names,
                               const std::list<std::vector<std::string>>& claims = {}) {
  if (const auto found = std::ranges::find(names, name); found != names.end())
    return static_cast<PropertyId>(found - names.begin());
  std::size_t id = 0;
  const auto uses_id = [&](const auto& list) { return id < list.size() && !list[id].empty(); };
  while (uses_id(names) || std::ranges::any_of(claims, uses_id)) ++id;
  for (const std::vector<std::string>& claim : claims) {
    if (const auto found = std::ranges::find(claim, name); found != claim.end())
      id = found - claim.begin();
  }
  names.resize(std::max(names.size(), id + 1));
  names[id] = name;
  return static_cast<PropertyId>(id);
}

inline void PutProperties(const VertexBatch& batch, std::size_t row, VertexId id,
                          Changes& changes) {
  for (const Field& property : batch.properties) {
    if (property.column.type(row) == Type::kAbsent) continue;
    std::string value;
    EncodeValue(property.column, row, value);
    changes.Put(VertexPropertyKey(batch.label, id, property.name), std::move(value));
  }
}

}  // namespace pastdb::storage
