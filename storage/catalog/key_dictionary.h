#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <shared_mutex>
#include <string>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "base/text.h"
#include "model/column.h"
#include "model/ids.h"
#include "storage/rocks/changes.h"

// Ids for the object keys that are not plain integers. An entry does not make an object exist, so
// entries are stored ahead of the transaction that needs them, and are harmless if it fails.
namespace pastdb::storage {

std::optional<ObjectId> FindObjectId(const View& catalog, std::string_view key);

// The keys of recent results. An id's key never changes, so all snapshots share one. Thread-safe.
class KeyCache {
 public:
  std::string KeyOf(const View& catalog, ObjectId id);

 private:
  std::shared_mutex mutex_;
  boost::unordered_flat_map<ObjectId, std::string> keys_;
  std::size_t bytes_ = 0;
};

// The keys of many objects in ascending KT order, at a fraction of the cost of a lookup for each.
class KeyWalker {
 public:
  explicit KeyWalker(const View& catalog) : cursor_(catalog.NewCursor()) {}

  // The object must be in the dictionary. The key is valid until the next call.
  std::string_view KeyOf(ObjectId id);

 private:
  Cursor cursor_;
  bool is_on_ = false;
};

// Gives ids to keys, for one transaction at a time.
class KeyDictionary {
 public:
  // New entries beyond `memory_bytes` wait in files.
  explicit KeyDictionary(KeyValues& key_values,
                         std::size_t memory_bytes = Changes::kUsualMemoryBytes);

  void LimitCache(std::size_t bytes) { cache_limit_ = bytes; }

  ObjectId IdOf(std::string_view key) {
    if (const auto id = IdOfIntegerKey(key)) return *id;
    const auto cached = cache_.find(key);
    return cached != cache_.end() ? cached->second : FindOrAdd(key);
  }

  Buffer<ObjectId> IdsOf(const Column& keys);

  // Stores the new entries.
  void Save();

  // Saves the new entries first. Call this before deleting entries.
  void ClearCache();

  // The caller must store the new entries, or else never use this dictionary again.
  std::vector<Entry> TakeEntries();

  std::size_t cache_bytes() const { return cache_bytes_; }

 private:
  View Catalog() const { return key_values_.Latest(Family::kCatalog); }
  void PutSizes();
  std::uint64_t NextOrdinal(Slot slot);
  ObjectId FindOrAdd(std::string_view key);

  const KeyValues& key_values_;
  Changes changes_;
  std::optional<bool> cache_has_all_;                          // Unknown until needed.
  boost::unordered_flat_map<Slot, std::uint64_t> slot_sizes_;  // Loaded on demand.
  boost::unordered_flat_set<Slot> grown_slots_;                // Since their sizes were stored.
  std::size_t cache_limit_ = SIZE_MAX;
  std::size_t cache_bytes_ = 0;
  boost::unordered_flat_map<std::string, ObjectId, TextHash, std::equal_to<>> cache_;
};

}  // namespace pastdb::storage
