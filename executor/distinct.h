#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>

#include "model/batch.h"
#include "model/text.h"

namespace pastdb::executor {

// Numbers the distinct cells of columns from 0, as they first appear. As in Gremlin, 1 and 1.0
// differ.
class Distinct {
 public:
  // Equal to size() before the call if the cell is new.
  std::size_t NumberOf(const Column& column, std::size_t row) {
    if (column.type(row) != usual_type_) return NumberOfOther(column, row);
    const auto found = usual_.find(column.word(row));
    return found != usual_.end() ? found->second
                                 : usual_.emplace(column.word(row), size()).first->second;
  }

  std::size_t size() const { return usual_.size() + words_.size() + others_.size(); }
  std::size_t MemoryBytes() const;

 private:
  std::size_t NumberOfOther(const Column& column, std::size_t row);

  // Most columns have one type, which is that of the first cell that is its own word.
  Type usual_type_ = Type::kAbsent;
  boost::unordered_flat_map<std::uint64_t, std::size_t> usual_;
  boost::unordered_flat_map<std::pair<std::uint64_t, Type>, std::size_t> words_;
  boost::unordered_flat_map<std::string, std::size_t, TextHash, std::equal_to<>> others_;
  std::size_t spelled_bytes_ = 0;
  std::string spelling_;
};

}  // namespace pastdb::executor
