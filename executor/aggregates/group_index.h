#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "executor/base/distinct.h"

namespace pastdb::executor {

// The distinct cells of one column, numbered from 0 as they first appear.
class CellDictionary {
 public:
  const Column& cells() const { return cells_; }
  std::size_t MemoryBytes() const { return distinct_.MemoryBytes() + cells_.MemoryBytes(); }

  // Unless `admits`, a new cell gets Distinct::kUnknown.
  Buffer<RowIndex> NumbersOf(const Column& cells, bool admits);

 private:
  Distinct distinct_;
  Column cells_;
};

// A hash table that numbers the distinct tuples of some keys, from 0, as they first appear. Keys
// are equal as in Distinct. With no keys, there is one group from the start.
class GroupIndex {
 public:
  explicit GroupIndex(std::size_t keys) : keys_(keys), size_(keys == 0 ? 1 : 0) {}

  std::size_t size() const { return size_; }

  // Includes room for the next growth of the table.
  std::size_t MemoryBytes() const;

  // The group of each of `rows` rows. Unless `admits`, new keys get Distinct::kUnknown.
  Buffer<RowIndex> NumbersOf(std::span<const Column> keys, std::size_t rows, bool admits);

  // One key of each of `groups`.
  Column KeysOf(std::size_t key, Rows groups) const;

  // All cells of that key must be integers.
  std::uint64_t IntegerKeyOf(std::size_t key, std::size_t group) const {
    return words_[(group * keys_.size()) + key];
  }

 private:
  // While all of a key's cells have one inline type, the table holds their words. From then on, it
  // holds their numbers in a dictionary.
  struct Key {
    Type type = Type::kAbsent;
    std::unique_ptr<CellDictionary> dictionary;
  };

  void StartDictionary(std::size_t key);
  void Rehash(std::size_t slots);

  // `kKeys` is the number of keys, or 0 for any.
  template <std::size_t kKeys>
  void Probe(std::span<const std::uint64_t* const> cells, bool admits, std::span<RowIndex> groups);

  std::vector<Key> keys_;
  std::size_t size_;
  Buffer<std::uint64_t> words_;  // Group by group, one for each key.
  Buffer<RowIndex> slots_;       // A power of two of them, at most half in use.
};

}  // namespace pastdb::executor
