#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "model/batch.h"

namespace pastdb::executor {

// Merges equal traversers into one with the sum of their bulks, in order of first appearance. Only
// batches whose values and labels are all inline words are merged; others are appended unchanged.
class Merger {
 public:
  void Add(const Batch& batch);

  std::size_t size() const { return rows_.size(); }
  std::size_t MemoryBytes() const;

  // Returns the traversers and resets the merger.
  Batch Take();

 private:
  bool CanMerge(const Batch& batch) const;

  // Numbers each distinct pair of `so_far` and a cell.
  std::uint64_t NumberOf(std::uint64_t so_far, const Column& column, std::size_t row);

  Batch rows_;
  boost::unordered_flat_map<std::pair<std::uint64_t, std::uint64_t>, RowIndex> numbers_;
  Buffer<RowIndex> row_of_number_;
};

}  // namespace pastdb::executor
