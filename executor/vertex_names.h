#pragma once

#include <cstdint>

#include "executor/directory.h"
#include "model/column.h"

namespace pastdb::executor {

enum class Naming : std::uint8_t {
  kKey,  // 42
  kId,   // object:42
};

// Replaces every vertex in `column`, inside maps and lists too, with its name.
void NameVertices(Context& context, Naming naming, Column& column);

}  // namespace pastdb::executor
