#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/text.h"
#include "model/batch.h"

namespace pastdb::executor {

// Equal for two values exactly when dedup() takes them for the same.
std::string CanonicalBytes(const Value& value);

// Assigns dense numbers, from 0, to distinct cells in order of first appearance. As in Gremlin, 1
// and 1.0 are distinct.
class Distinct {
 public:
  static constexpr RowIndex kUnknown = ~RowIndex{0};

  // Returns the number of each of `rows`. A cell not seen before gets the current size().
  Buffer<RowIndex> NumbersOf(const Column& column, Rows rows);

  // These two add nothing. Find returns each cell's number, or kUnknown.
  Buffer<RowIndex> Find(const Column& column);
  Buffer<RowIndex> UnknownRows(const Column& column);

  // Cells that are equal exactly when those of `rows` are, but cheaper to store and to compare.
  static Column Flattened(const Column& column, Rows rows);

  std::size_t size() const { return usual_.size() + words_.size() + others_.size(); }
  std::size_t MemoryBytes() const;

 private:
  RowIndex NumberOf(const Column& column, std::size_t row);
  const std::string& Encoded(const Column& column, std::size_t row);

  // Returns the number or kUnknown, and the hash that the encoding has or would get.
  std::pair<RowIndex, std::uint64_t> FindOther(const std::string& encoding) const;

  void GrowShortcuts(std::size_t cells);

  // The fast path: most columns have one type, taken from the first cell that is stored inline.
  // Vertex ids are mostly small, so after enough cells they index `shortcuts_` without hashing.
  Type usual_type_ = Type::kAbsent;
  std::vector<RowIndex> shortcuts_;  // Indexed by word: the cell's number plus 1, or 0.
  std::size_t cells_seen_ = 0;

  boost::unordered_flat_map<std::uint64_t, RowIndex> usual_;
  boost::unordered_flat_map<std::pair<std::uint64_t, Type>, RowIndex> words_;

  // Other cells, by their encodings. The table holds only hashes, so that it stays small, and grows
  // without reading an encoding. After a collision, an encoding takes the next free hash.
  std::vector<std::pair<std::string, RowIndex>> others_;  // Each with its number.
  boost::unordered_flat_map<std::uint64_t, RowIndex> other_of_hash_;
  std::size_t encoded_bytes_ = 0;
  std::string encoding_;
};

}  // namespace pastdb::executor
