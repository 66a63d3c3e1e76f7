#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <stop_token>
#include <string>
#include <string_view>

#include "base/interface.h"
#include "model/graph_input.h"

namespace pastdb {

// Location keys that edges gave another point than their own.
struct MoveReport {
  std::set<std::string> keys;
  double largest_metres = 0;
  std::string farthest_key;
};

struct CommitReport {
  std::uint64_t edges = 0;
  std::uint64_t new_objects = 0;
  std::uint64_t new_named_locations = 0;
  MoveReport moves;
  std::uint64_t expired_edges = 0;  // Of `edges`, those that were too old to be kept.
};

// The notes of receipts, by their keys.
using ReceiptNotes = std::map<std::string, std::string>;

// A write of any size that is stored whole or not at all, and shows only once it is committed.
// After any failure, destroy it.
class BulkWrite : public Interface {
 public:
  virtual void Add(EdgeBatch batch, MovedLocations policy) = 0;
  virtual void Add(const VertexBatch& batch) = 0;

  // A record that is stored with this write, by which a caller can tell that it has been done.
  virtual void AddReceipt(std::string_view key, std::string_view note) = 0;

  // Has Commit fail soon after `stop` is triggered, where the write is able to stop.
  virtual void CancelWith(const std::stop_token& /*stop*/) {}

  // Returns when everything is on disk and everyone can see it. Call it once.
  virtual CommitReport Commit() = 0;
};

}  // namespace pastdb
