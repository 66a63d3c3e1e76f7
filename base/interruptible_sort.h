#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "base/interrupts.h"

namespace pastdb {

// std::ranges::sort with cancellation points. If one throws, the items are left unspecified.
template <typename Range, typename Less = std::ranges::less, typename Key = std::identity>
void SortInterruptibly(Range&& range, Less less = {}, Key key = {}) {
  InterruptCounter interrupts;
  const auto ticking = [&](const auto& a, const auto& b) {
    interrupts.Tick();
    return less(a, b);
  };
  std::ranges::sort(std::forward<Range>(range), ticking, key);
}

}  // namespace pastdb
