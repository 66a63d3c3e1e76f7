#pragma once

#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "model/graph_input.h"

// Edges and vertices as named columns, the form in which they are sent and logged. Edges have
// `object`, `time`, and `location` or `lat` and `lon` or all three. Vertices have `key`, and
// locations may have `lat` and `lon`. On a plane the coordinates are `x` and `y`. Any other column
// is a property.
namespace pastdb {

// An integer key means its decimal text, a time may be ISO text, and null means absent. The batch
// has yet to be validated.
EdgeBatch EdgesOf(Space space, std::vector<Field> columns);
VertexBatch VerticesOf(Space space, Label label, std::vector<Field> columns);

using NamedColumnVisitor = absl::FunctionRef<void(std::string_view, const Column&)>;

void ForEachNamedColumn(Space space, const EdgeBatch& edges, NamedColumnVisitor visit);
void ForEachNamedColumn(Space space, const VertexBatch& vertices, NamedColumnVisitor visit);

}  // namespace pastdb
