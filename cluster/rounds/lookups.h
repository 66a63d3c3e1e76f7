#pragma once

#include <mutex>
#include <vector>

#include "cluster/placement/mapping.h"

namespace pastdb::cluster {

// Counts recent lookups in each slot and region on this node. Scans are not counted, since their
// work is spread like the data. Thread-safe.
class Lookups {
 public:
  void Count(Order order, Partition partition) {
    const std::scoped_lock lock(mutex_);
    ++counts_.at(static_cast<std::size_t>(order))[partition];
  }

  std::uint64_t Total() const {
    const std::scoped_lock lock(mutex_);
    std::uint64_t total = 0;
    for (const Weights& counts : counts_) {
      for (const auto& [partition, count] : counts) total += count;
    }
    return total;
  }

  // Returns the counts and halves them, so that old load decays.
  std::vector<Weights> Take() {
    const std::scoped_lock lock(mutex_);
    std::vector<Weights> taken = counts_;
    for (Weights& counts : counts_) {
      for (auto& [partition, count] : counts) count /= 2;
      std::erase_if(counts, [](const auto& entry) { return entry.second == 0; });
    }
    return taken;
  }

 private:
  mutable std::mutex mutex_;
  std::vector<Weights> counts_ = std::vector<Weights>(2);
};

}  // namespace pastdb::cluster
