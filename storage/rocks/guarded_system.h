#pragma once

#include <memory>

namespace rocksdb {
class FileSystem;
}  // namespace rocksdb

namespace pastdb::storage {

// The file system as RocksDB gets it. It takes no lock, since a database has its own, and is opened
// a second time after a failed write.
std::shared_ptr<rocksdb::FileSystem> Guarded(std::shared_ptr<rocksdb::FileSystem>&& system);

// While one lives on a thread, that file system makes up for two faults in how RocksDB 7.8 ingests
// files. After a failed read it would ingest one without its range of keys. After a failed sync of
// the manifest it would delete files that the manifest may list.
class Ingestion {
 public:
  Ingestion();
  Ingestion(const Ingestion&) = delete;
  Ingestion& operator=(const Ingestion&) = delete;
  ~Ingestion();
};

}  // namespace pastdb::storage
