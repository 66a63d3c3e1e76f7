#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

#include "model/ids.h"
#include "model/limits.h"

namespace pastdb::storage {

// Caches the edge counts of named locations in one snapshot. Counting takes a seek in every run,
// and a two-hop traversal revisits the same busy locations. Thread-safe.
class DegreeCache {
 public:
  template <typename Count>
  std::uint64_t Of(LocationId id, Count count) {
    std::call_once(made_, [&] { entries_ = std::vector<std::atomic<std::uint64_t>>(kEntries); });
    std::atomic<std::uint64_t>& entry = entries_[id % kEntries];
    const std::uint64_t tag = (id / kEntries) + 1;
    const std::uint64_t known = entry.load(std::memory_order_relaxed);
    if (known % kTags == tag) return known / kTags;
    const std::uint64_t edges = count();
    entry.store((edges * kTags) + tag, std::memory_order_relaxed);
    return edges;
  }

 private:
  static constexpr std::uint64_t kEntries = 1 << 14;
  static constexpr std::uint64_t kTags = 1 << 12;
  static_assert(limits::kNamedLocations / kEntries + 1 < kTags);

  std::once_flag made_;
  std::vector<std::atomic<std::uint64_t>> entries_;  // count * kTags + tag, or 0 if empty.
};

}  // namespace pastdb::storage
