#pragma once

#include <string_view>

#include "executor/base/context.h"
#include "model/batch.h"

// Reads properties and fields of traversers. Each result has one cell for every traverser.
namespace pastdb::executor {

// A property of vertices or edges, or a field of rows or maps. A missing property is absent, and a
// missing field is `missing_field`.
Column PropertyOf(const Batch& batch, std::string_view name, Context& context,
                  const Value& missing_field = {});

// A field of rows or maps. Absent for any other traverser.
Column FieldOf(const Batch& batch, std::string_view name, Context& context);

// The `location` or `time` of an edge, row or map. Any other traverser is returned as it is.
Column OwnOrField(const Batch& batch, std::string_view name);

// The same without a copy. Returns a column of `batch` if there is one, and otherwise fills `made`.
const Column& OwnOrField(const Batch& batch, std::string_view name, Column& made);

// For each cell, a map of everything that PropertyOf can read, except an edge's two ends.
Column PropertiesOf(const Column& cells, Context& context);

// Both throw for anything but vertices, edges and vertex properties.
Column IdsOf(Column cells, Context& context);
Column LabelsOf(const Batch& batch);

}  // namespace pastdb::executor
