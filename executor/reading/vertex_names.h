#pragma once

#include <cstdint>

#include "executor/reading/directory.h"
#include "model/column.h"

namespace pastdb::executor {

enum class VertexForm : std::uint8_t {
  kPlain,       // As Elements::kPlain.
  kWhole,       // As Elements::kWhole.
  kReferences,  // As Elements::kReferences.
  kIds,         // Like kReferences, but a top-level vertex or edge becomes its id.
};

// Replaces every internal vertex id in `column`, at any depth, with the vertex's user-facing form.
void NameVertices(Context& context, VertexForm vertex_form, Column& column);

}  // namespace pastdb::executor
