#pragma once

#include <mutex>
#include <vector>

#include "cluster/placement/mapping.h"

namespace pastdb::cluster {

// How often queries have lately looked into each slot and region on this node. Scans are left out:
// their work is as even as the space. Safe on any number of threads.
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

  // Halves them afterwards, so that old work fades.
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
