#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/text.h"
#include "model/batch.h"

namespace pastdb::executor {

// Numbers the distinct cells of columns from 0, as they first appear. As in Gremlin, 1 and 1.0
// differ.
class Distinct {
 public:
  // The number of each of those rows. A new cell gets the size() that it finds.
  Buffer<RowIndex> NumbersOf(const Column& column, Rows rows);

  std::size_t size() const { return usual_.size() + words_.size() + others_.size(); }
  std::size_t MemoryBytes() const;

 private:
  RowIndex NumberOf(const Column& column, std::size_t row);
  void GrowShortcuts(std::size_t cells);

  // Most columns have one type, which is that of the first cell that is its own word. The ids of
  // vertices are mostly small, and once many have come, those are found without hashing.
  Type usual_type_ = Type::kAbsent;
  std::vector<RowIndex> shortcuts_;  // By word: its number plus 1, or 0.
  std::size_t cells_seen_ = 0;

  boost::unordered_flat_map<std::uint64_t, RowIndex> usual_;
  boost::unordered_flat_map<std::pair<std::uint64_t, Type>, RowIndex> words_;
  boost::unordered_flat_map<std::string, RowIndex, TextHash, std::equal_to<>> others_;
  std::size_t spelled_bytes_ = 0;
  std::string spelling_;
};

}  // namespace pastdb::executor
