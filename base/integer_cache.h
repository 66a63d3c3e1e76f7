#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace pastdb {

// A direct-mapped cache for a pure function from integers to integers. Thread-safe without locks,
// because a key and its value share one word.
class IntegerCache {
 public:
  // `key` must not be INT32_MIN.
  template <typename Compute>
  std::int32_t Get(std::int32_t key, Compute compute) const {
    const std::uint32_t tag = static_cast<std::uint32_t>(key) ^ (1U << 31);
    std::atomic<std::uint64_t>& slot = slots_[tag % kSlots];
    std::uint64_t entry = slot.load(std::memory_order_relaxed);
    if (entry >> 32 != tag) [[unlikely]] {
      entry = (std::uint64_t{tag} << 32) | static_cast<std::uint32_t>(compute(key));
      slot.store(entry, std::memory_order_relaxed);
    }
    return static_cast<std::int32_t>(entry);
  }

 private:
  static constexpr std::size_t kSlots = 4096;

  mutable std::array<std::atomic<std::uint64_t>, kSlots> slots_{};
};

}  // namespace pastdb
