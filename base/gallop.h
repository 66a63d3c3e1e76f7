#pragma once

#include <algorithm>

namespace pastdb {

// The first index from `begin` up to `end` that is not `is_before`, or `end`. It takes time
// logarithmic in the distance from `begin`.
template <typename Index, typename IsBefore>
Index Gallop(Index begin, Index end, IsBefore is_before) {
  for (Index step = 1; begin < end; step *= 2) {
    const Index probe = begin + std::min<Index>(step, end - begin) - 1;
    if (!is_before(probe)) {
      end = probe;
      break;
    }
    begin = probe + 1;
  }
  while (begin < end) {
    const Index middle = begin + ((end - begin) / 2);
    is_before(middle) ? begin = middle + 1 : end = middle;
  }
  return begin;
}

}  // namespace pastdb
