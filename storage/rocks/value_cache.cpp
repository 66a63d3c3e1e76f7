#include "storage/rocks/value_cache.h"

#include <string>
#include <vector>

#include "storage/rocks/rocks_versions.h"

namespace pastdb::storage {

void ValueCache::Unpin::operator()(void* handle) const {
  cache->Release(static_cast<rocksdb::Cache::Handle*>(handle));
}

ValueCache::ValueCache(std::size_t bytes) {
  rocksdb::LRUCacheOptions options;
  options.capacity = bytes;
  options.high_pri_pool_ratio = 0;  // A second list would only slow scans.
  cache_ = rocksdb::NewLRUCache(options);
}

ValueCache::Pin ValueCache::Find(std::string_view key) {
  rocksdb::Cache::Handle* handle = cache_->Lookup(key);
  if (handle == nullptr) return {};
  return {{handle, {cache_.get()}}, *static_cast<const std::string*>(cache_->Value(handle))};
}

void ValueCache::Add(std::string_view key, std::string_view value) {
  AddToCache(*cache_, key, std::make_unique<std::string>(value));
}

bool ValueCache::IsFull() const { return cache_->GetUsage() > cache_->GetCapacity() / 8 * 7; }

bool ValueCache::IsWorthPruning() const {
  constexpr std::size_t kLeastBytes = 4 << 20;
  return cache_->GetUsage() > (bytes_after_pruning_ / 4 * 5) + kLeastBytes;
}

void ValueCache::Prune(absl::FunctionRef<bool(std::string_view key)> is_needed) {
  std::vector<std::string> unneeded;  // Erased later: the cache is locked during the walk.
  cache_->ApplyToAllEntries(
      [&](const rocksdb::Slice& key, void* /*value*/, std::size_t /*bytes*/, auto /*destroy*/) {
        if (!is_needed(key.ToStringView())) unneeded.push_back(key.ToString());
      },
      {});
  for (const std::string& key : unneeded) cache_->Erase(key);
  bytes_after_pruning_ = cache_->GetUsage();
}

}  // namespace pastdb::storage
