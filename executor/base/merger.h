#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "model/batch.h"

namespace pastdb::executor {

// Keeps traversers in the order that they first come, and adds the bulk of an equal one to the
// first's. It compares only those that are all words, labels included, and keeps the rest apart.
class Merger {
 public:
  void Add(const Batch& batch);

  std::size_t size() const { return rows_.size(); }
  std::size_t MemoryBytes() const;

  // Leaves it empty.
  Batch Take();

 private:
  bool CanMerge(const Batch& batch) const;

  // Two pairs have one number only if they are equal.
  std::uint64_t NumberOf(std::uint64_t so_far, const Column& column, std::size_t row);

  Batch rows_;
  boost::unordered_flat_map<std::pair<std::uint64_t, std::uint64_t>, RowIndex> numbers_;
  Buffer<RowIndex> row_of_number_;
};

}  // namespace pastdb::executor
