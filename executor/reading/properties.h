#pragma once

#include <string_view>

#include "executor/base/context.h"
#include "model/batch.h"

// Reading what is inside traversers. Each result has a cell for every traverser.
namespace pastdb::executor {

// A property of vertices or edges, or a field of rows or maps. Where there is none the cell is
// absent, or for a row or map `missing_field`.
Column PropertyOf(const Batch& batch, std::string_view name, Context& context,
                  const Value& missing_field = {});

// As above for rows and maps, and absent for all else.
Column FieldOf(const Batch& batch, std::string_view name, Context& context);

// Each traverser itself, or for an edge, a row or a map, its `location` or `time`.
Column OwnOrField(const Batch& batch, std::string_view name);

// For each cell a map of all that PropertyOf finds, but for the ends of an edge.
Column PropertiesOf(const Column& cells, Context& context);

// These fail for all but vertices, edges and the properties of vertices.
Column IdsOf(Column cells, Context& context);
Column LabelsOf(const Batch& batch);

}  // namespace pastdb::executor
