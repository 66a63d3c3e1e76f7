#pragma once

#include <memory>

namespace rocksdb {
class FileSystem;
}  // namespace rocksdb

namespace pastdb::storage {

// Wraps the file system that RocksDB uses. File locks are disabled, because a database has its own
// lock and reopens RocksDB after a failed write.
std::shared_ptr<rocksdb::FileSystem> Guarded(std::shared_ptr<rocksdb::FileSystem>&& system);

// A scope guard that makes the Guarded file system work around two ingestion bugs of RocksDB 7.8,
// on the calling thread. After a failed read, RocksDB would ingest a file without its key range, or
// abort. After a failed sync of the manifest, RocksDB would delete files that the manifest may
// list. A last block that stays unreadable still ends the process, which loses nothing.
class Ingestion {
 public:
  Ingestion();
  Ingestion(const Ingestion&) = delete;
  Ingestion& operator=(const Ingestion&) = delete;
  ~Ingestion();
};

}  // namespace pastdb::storage
