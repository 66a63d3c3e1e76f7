#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>

#include "storage/snapshots/snapshot.h"

// The variants of the paper's experiments that pastdb has no switch for, made from its libraries.
// Each job prints JSON lines for bench/paper.py, and throws if its variants disagree.
namespace pastdb::variants {

// The meetings of similar(), for the objects with those keys, under each kind of pruning.
void ComparePruning(const storage::Snapshot& snapshot, TimeRange window,
                    std::span<const std::string> keys);

// The clone scan over layouts C and R, each built in `scratch` with the first `properties`.
void CompareLayouts(const storage::Snapshot& snapshot, std::size_t properties,
                    const std::filesystem::path& scratch);

// LZ4 and Snappy on each stored page. The database must have no edge properties.
void CompareCompressors(const std::filesystem::path& folder);

// Algorithms 1 and 2, and where they put what similar() reads for the objects with those keys.
void CompareMappings(const storage::Snapshot& snapshot, TimeRange window,
                     std::span<const std::string> keys);

template <typename Work>
double SecondsOf(const Work& work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

// The median of five calls of `measure`.
template <typename Measure>
double MedianOf(const Measure& measure) {
  std::array<double, 5> figures{};
  std::ranges::generate(figures, measure);
  std::ranges::sort(figures);
  return figures[figures.size() / 2];
}

}  // namespace pastdb::variants
