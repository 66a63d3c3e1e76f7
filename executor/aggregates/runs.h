#pragma once

#include <cstddef>

// Edges are stored sorted, so consecutive rows often belong to one group. Working on such a run as
// a whole is faster, unless runs are so short that their ends are mispredicted.
namespace pastdb::executor {

// Judges by a sample. `repeats(row)` says whether a row is in the run of the row before it.
template <typename Repeats>
bool HasLongRuns(std::size_t rows, Repeats repeats) {
  constexpr std::size_t kSample = 64;
  constexpr std::size_t kLongRun = 8;
  if (rows <= kSample) return false;
  std::size_t ends = 0;
  for (std::size_t i = 0; i < kSample; ++i) ends += repeats(1 + (i * (rows - 1) / kSample)) ? 0 : 1;
  return ends * kLongRun <= kSample;
}

}  // namespace pastdb::executor
