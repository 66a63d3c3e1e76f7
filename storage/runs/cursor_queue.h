#pragma once

#include <functional>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include "storage/runs/run_cursor.h"

namespace pastdb::storage {

// Orders many cursors by their next group, as in a k-way merge. A walk over rising groups then
// costs each run only the groups that the run holds. The cursors may be moved by others meanwhile.
class CursorQueue {
 public:
  // The first group of any of `cursors` that is not below `from`, or kEndOfGroups. Every call
  // passes the same cursors. Going back to a lower `from` costs a seek in each.
  Group Seek(std::span<RunCursor> cursors, Group from);

  // The result of the last Seek, and the cursors that have that group, in their original order.
  Group group() const { return group_; }
  std::span<RunCursor* const> holders() const { return holders_; }

 private:
  using Entry = std::pair<Group, RunCursor*>;

  Group from_ = kEndOfGroups;
  Group group_ = kEndOfGroups;
  std::vector<RunCursor*> holders_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> later_;
  std::vector<Entry> moved_;
};

}  // namespace pastdb::storage
