#pragma once

#include <cstdint>

#include "model/column.h"
#include "storage/snapshot.h"

namespace pastdb::executor {

enum class Naming : std::uint8_t {
  kKey,  // 42
  kId,   // object:42
};

constexpr Label LabelOf(Type vertex) {
  return vertex == Type::kObject ? Label::kObject : Label::kLocation;
}

// Replaces every vertex in `column`, inside maps and lists too, with its name.
void NameVertices(const storage::Snapshot& snapshot, Naming naming, Column& column);

}  // namespace pastdb::executor
