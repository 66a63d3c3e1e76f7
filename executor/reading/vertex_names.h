#pragma once

#include <cstdint>

#include "executor/reading/directory.h"
#include "model/column.h"

namespace pastdb::executor {

enum class Naming : std::uint8_t {
  kPlain,       // As Elements::kPlain.
  kWhole,       // As Elements::kWhole.
  kReferences,  // As Elements::kReferences.
  kIds,         // The same, but a cell that is a vertex or an edge becomes its id.
};

// Replaces every vertex in `column`, at any depth, with what goes by its key.
void NameVertices(Context& context, Naming naming, Column& column);

}  // namespace pastdb::executor
