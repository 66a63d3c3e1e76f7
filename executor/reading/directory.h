#pragma once

#include <optional>
#include <span>
#include <string>

#include "executor/base/context.h"
#include "model/column.h"

// Vertices' keys and properties, from whichever node has them and through the write_set, a column
// at a time.
namespace pastdb::executor {

constexpr Label LabelOf(Type vertex) {
  return vertex == Type::kObject ? Label::kObject : Label::kLocation;
}

// Each key's vertex, or an absent cell.
Column FindVertices(Context& context, std::span<const VertexKey> keys);

// For each vertex one property, or with none named a map of all. For other cells, an
// absent one.
Column ReadVertices(Context& context, const Column& cells,
                    const std::optional<std::string>& property);

// The distinct raw points, rising, of regions that no one node has whole.
Buffer<LocationId> ScatteredPointsIn(Context& context, const Buffer<storage::Group>& groups);

}  // namespace pastdb::executor
