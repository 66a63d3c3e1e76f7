#pragma once

#include <memory>
#include <string>

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/version.h>

#if ROCKSDB_MAJOR >= 8
#include <rocksdb/advanced_cache.h>
#endif

// The calls that differ between RocksDB 7.8 and 9.10.
namespace pastdb::storage {

// If the cache rejects the value, it also destroys it.
inline void AddToCache(rocksdb::Cache& cache, const rocksdb::Slice& key,
                       std::unique_ptr<std::string> value) {
  const std::size_t bytes = sizeof(std::string) + value->size();
#if ROCKSDB_MAJOR >= 8
  static const rocksdb::Cache::CacheItemHelper kDestroy(
      rocksdb::CacheEntryRole::kMisc, [](void* kept, rocksdb::MemoryAllocator* /*allocator*/) {
        delete static_cast<std::string*>(kept);
      });
  cache.Insert(key, value.release(), &kDestroy, bytes).PermitUncheckedError();
#else
  const auto destroy = [](const rocksdb::Slice& /*key*/, void* kept) {
    delete static_cast<std::string*>(kept);
  };
  cache.Insert(key, value.release(), bytes, destroy).PermitUncheckedError();
#endif
}

// Undoes one DisableFileDeletions.
inline rocksdb::Status AllowFileDeletions(rocksdb::DB& db) {
#if ROCKSDB_MAJOR >= 9
  return db.EnableFileDeletions();
#else
  return db.EnableFileDeletions(/*force=*/false);
#endif
}

}  // namespace pastdb::storage
