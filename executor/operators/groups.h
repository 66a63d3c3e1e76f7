#pragma once

#include <cstddef>

#include "executor/base/distinct.h"
#include "executor/base/operator.h"
#include "executor/spill/external_sort.h"

// What group() and groupCount() share.
namespace pastdb::executor {

// The distinct keys of groups, numbered from 0 as they first appear.
class GroupKeys {
 public:
  const Column& keys() const { return keys_; }
  std::size_t size() const { return keys_.size(); }

  // Includes room for the next growth of the table.
  std::size_t MemoryBytes() const { return 2 * (distinct_.MemoryBytes() + keys_.MemoryBytes()); }

  // The number of each cell's group. Unless `admits_keys`, a new key gets Distinct::kUnknown.
  Buffer<RowIndex> NumbersOf(const Column& cells, bool admits_keys);

  // Returns the keys, and leaves none.
  Column Take();

 private:
  Distinct distinct_;
  Column keys_;
};

// The result of a grouping: one map, sorted by key. If the map is only unfolded, it may be emitted
// in pieces, and then need not fit in memory.
class GroupMap {
 public:
  GroupMap(Operator& self, bool in_pieces)
      : self_(self), in_pieces_(in_pieces), sort_({self.context(), self.node()}, {0}) {}

  bool in_pieces() const { return in_pieces_; }

  // Throws if the map must be whole, and could not hold that many more entries.
  void RequireRoomFor(std::size_t entries) const;

  void Add(Column keys, Column values);
  void Emit();

 private:
  Operator& self_;
  bool in_pieces_;
  ExternalSort sort_;
  std::size_t entries_ = 0;
};

}  // namespace pastdb::executor
