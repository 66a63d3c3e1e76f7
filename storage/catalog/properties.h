#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "model/graph_input.h"
#include "storage/base/column_codec.h"
#include "storage/base/keys.h"
#include "storage/rocks/changes.h"

// Property helpers shared by every kind of write.
namespace pastdb::storage {

// Adds `name` to `names` if it is new, at the first free id.
inline PropertyId IdOfProperty(const std::string& name, std::vector<std::string>& names) {
  auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    found = std::ranges::find(names, "");
    if (found == names.end()) found = names.emplace(found);
    *found = name;
  }
  return static_cast<PropertyId>(found - names.begin());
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
