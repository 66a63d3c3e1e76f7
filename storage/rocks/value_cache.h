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

// Recently read values that never change. A hit costs a tenth of one in RocksDB's cache of blocks.
// Safe on any number of threads.
class ValueCache {
 private:
  struct Unpin {
    rocksdb::Cache* cache;
    void operator()(void* handle) const;
  };

 public:
  // Keeps one value in memory. It must not outlive the cache.
  struct Pin {
    std::unique_ptr<void, Unpin> handle;  // Null after a miss.
    std::string_view value;
  };

  explicit ValueCache(std::size_t bytes);

  Pin Find(std::string_view key);
  void Add(std::string_view key, std::string_view value);

  // Slow enough not to be asked for every value.
  bool IsFull() const;

  // Whether enough has been added since the last sweep to pay for another.
  bool IsWorthPruning() const;
  void Compact(absl::FunctionRef<bool(std::string_view key)> is_needed);

 private:
  std::shared_ptr<rocksdb::Cache> cache_;
  std::atomic<std::size_t> bytes_after_pruning_ = 0;
};

}  // namespace pastdb::storage
