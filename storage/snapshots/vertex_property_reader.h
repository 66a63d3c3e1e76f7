#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "storage/snapshots/snapshot.h"

namespace pastdb::storage {

// Reads one property of many vertices, as Snapshot::Property does. While objects come in KT's
// order and close together, it steps a cursor instead of looking each one up. For one thread.
class VertexPropertyReader {
 public:
  // Both arguments must outlive the reader.
  VertexPropertyReader(const Snapshot& snapshot, std::string_view name)
      : snapshot_(snapshot), name_(name) {}

  Value Read(Label label, VertexId id);

 private:
  // Moves the cursor to the first entry at or after `key_`. Returns false if it is too far.
  bool StepToKey();

  const Snapshot& snapshot_;
  std::string_view name_;
  Group last_ = 0;
  std::size_t rising_ = 0;  // How many objects in a row have each had a higher group.
  std::size_t seeks_ = 0;   // In a row.
  std::string key_;
  std::optional<Cursor> cursor_;
  bool is_on_entry_ = false;
};

}  // namespace pastdb::storage
