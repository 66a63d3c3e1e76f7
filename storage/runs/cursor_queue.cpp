#include "storage/runs/cursor_queue.h"

#include <algorithm>

namespace pastdb::storage {

Group CursorQueue::Seek(std::span<RunCursor> cursors, Group from) {
  if (from < std::exchange(from_, from)) {
    later_ = {};
    holders_.clear();
    for (RunCursor& cursor : cursors) holders_.push_back(&cursor);
  } else if (from <= group_) {
    return group_;
  }
  moved_.clear();
  for (RunCursor* cursor : holders_) moved_.emplace_back(cursor->NextGroup(from), cursor);
  for (; !later_.empty() && later_.top().first < from; later_.pop())
    moved_.emplace_back(later_.top().second->NextGroup(from), later_.top().second);
  group_ = later_.empty() ? kEndOfGroups : later_.top().first;
  for (const auto& [next, cursor] : moved_) group_ = std::min(group_, next);

  // Where every run has every group, no cursor passes through the heap.
  holders_.clear();
  for (const auto& [next, cursor] : moved_) {
    if (next == kEndOfGroups) continue;
    if (next == group_) {
      holders_.push_back(cursor);
    } else {
      later_.emplace(next, cursor);
    }
  }
  for (; !later_.empty() && later_.top().first == group_; later_.pop())
    holders_.push_back(later_.top().second);
  if (!std::ranges::is_sorted(holders_)) std::ranges::sort(holders_);
  return group_;
}

}  // namespace pastdb::storage
