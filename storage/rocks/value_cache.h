#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <string_view>

#include <absl/functional/function_ref.h>

namespace rocksdb {
class Cache;
}  // namespace rocksdb

namespace pastdb::storage {

// An LRU cache of immutable values. A hit costs a tenth of a hit in RocksDB's block cache.
// Thread-safe.
class ValueCache {
 private:
  struct Unpin {
    rocksdb::Cache* cache;
    void operator()(void* handle) const;
  };

 public:
  // Keeps one value in memory. Must not outlive the cache.
  struct Pin {
    std::unique_ptr<void, Unpin> handle;  // Null after a miss.
    std::string_view value;
  };

  explicit ValueCache(std::size_t bytes);

  Pin Find(std::string_view key);
  void Add(std::string_view key, std::string_view value);

  // Too slow to call for every value.
  bool IsFull() const;

  // Whether the cache has grown enough since the last Prune to justify another.
  bool IsWorthPruning() const;
  void Prune(absl::FunctionRef<bool(std::string_view key)> is_needed);

 private:
  std::shared_ptr<rocksdb::Cache> cache_;
  std::atomic<std::size_t> bytes_after_pruning_ = 0;
};

}  // namespace pastdb::storage
