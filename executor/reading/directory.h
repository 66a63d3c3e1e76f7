#pragma once

#include <optional>
#include <span>
#include <string>

#include "executor/base/context.h"
#include "model/column.h"

// Looks up vertices' keys and properties, a column at a time, on whichever node has them. Results
// reflect the query's write set.
namespace pastdb::executor {

constexpr Label LabelOf(Type vertex) {
  return vertex == Type::kObject ? Label::kObject : Label::kLocation;
}

// Each key's vertex, or an absent cell.
Column FindVertices(Context& context, std::span<const VertexKey> keys);

// Reads `property` of each vertex, or a map of all properties if it is nullopt. A cell that is not
// a vertex gives an absent cell.
Column ReadVertices(Context& context, const Column& cells,
                    const std::optional<std::string>& property);

// The distinct raw points, ascending, of regions whose edges are spread over several nodes.
Buffer<LocationId> ScatteredPointsIn(Context& context, const Buffer<storage::Group>& groups);

}  // namespace pastdb::executor
