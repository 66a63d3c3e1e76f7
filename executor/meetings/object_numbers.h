#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <span>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/buffer.h"
#include "model/ids.h"

namespace pastdb::executor {

// Numbers objects from 0 as they first appear. Ids are small and dense unless the keys are large
// integers, so most index an array, which is several times as fast as a hash table.
class ObjectNumbers {
 public:
  // The array is never much larger than the edges that it serves.
  explicit ObjectNumbers(std::size_t expected_edges)
      : most_in_array_(std::bit_ceil((4 * expected_edges) + 1)) {}

  std::size_t size() const { return ids_.size(); }
  std::size_t ArrayBytes() const { return array_.size() * sizeof(RowIndex); }
  Buffer<ObjectId> TakeIds() { return std::move(ids_); }

  Buffer<RowIndex> NumbersOf(std::span<const ObjectId> ids) {
    constexpr std::size_t kAhead = 24;
    ObjectId bits = 0;
    for (const ObjectId id : ids) bits |= id;
    const std::size_t wanted = bits < most_in_array_ ? std::bit_ceil(bits + 1) : most_in_array_;
    array_.resize(std::max(array_.size(), wanted), 0);

    Buffer<RowIndex> numbers(ids.size());
    auto size = static_cast<RowIndex>(ids_.size());
    ids_.resize(size + ids.size());
    RowIndex* const array = array_.data();
    for (std::size_t i = 0; i < ids.size(); ++i) {
      __builtin_prefetch(array + (ids[std::min(i + kAhead, ids.size() - 1)] & (wanted - 1)));
      // Whether an object is new cannot be predicted, so that test is no branch.
      RowIndex& next_after = ids[i] < wanted ? array[ids[i]] : table_[ids[i]];
      const RowIndex known = next_after;
      ids_[size] = ids[i];
      size += known == 0 ? 1 : 0;
      next_after = known | (size & -static_cast<RowIndex>(known == 0));
      numbers[i] = next_after - 1;
    }
    ids_.resize(size);
    return numbers;
  }

 private:
  std::size_t most_in_array_;
  Buffer<ObjectId> ids_;
  // Both hold each number plus 1.
  Buffer<RowIndex> array_;
  boost::unordered_flat_map<ObjectId, RowIndex> table_;
};

}  // namespace pastdb::executor
