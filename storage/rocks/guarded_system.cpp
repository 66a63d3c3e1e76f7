#include "storage/rocks/guarded_system.h"

#include <optional>

#include <rocksdb/file_system.h>

namespace pastdb::storage {
namespace {

// Set while an Ingestion is alive on this thread: the status of a failed read, or else OK.
thread_local std::optional<rocksdb::IOStatus> reads_of_ingestion;

class WatchedFile : public rocksdb::FSRandomAccessFileOwnerWrapper {
 public:
  using FSRandomAccessFileOwnerWrapper::FSRandomAccessFileOwnerWrapper;

  rocksdb::IOStatus Read(std::uint64_t offset, std::size_t size, const rocksdb::IOOptions& options,
                         rocksdb::Slice* read, char* room,
                         rocksdb::IODebugContext* context) const override {
    rocksdb::IOStatus status = target()->Read(offset, size, options, read, room, context);
    if (status.ok() || !reads_of_ingestion) return status;
    reads_of_ingestion = status;
    // RocksDB aborts if it cannot read a file's last block. LinkFile reports the failure instead.
    constexpr int kMoreTries = 3;
    for (int i = 0; i < kMoreTries && !status.ok(); ++i)
      status = target()->Read(offset, size, options, read, room, context);
    return status;
  }
};

class GuardedSystem : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "GuardedSystem"; }

  rocksdb::IOStatus LockFile(const std::string& /*path*/, const rocksdb::IOOptions& /*options*/,
                             rocksdb::FileLock** lock,
                             rocksdb::IODebugContext* /*context*/) override {
    *lock = nullptr;
    return rocksdb::IOStatus::OK();
  }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& path,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* context) override {
    rocksdb::IOStatus status = target()->NewRandomAccessFile(path, options, file, context);
    if (status.ok() && reads_of_ingestion) *file = std::make_unique<WatchedFile>(std::move(*file));
    return status;
  }

  // Ingestion links files after reading them and before writing the manifest, so it can fail here.
  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* context) override {
    if (reads_of_ingestion && !reads_of_ingestion->ok()) return *reads_of_ingestion;
    return target()->LinkFile(from, to, options, context);
  }

  // Keeps tables during ingestion. The next open deletes any that the manifest does not list.
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* context) override {
    if (reads_of_ingestion && path.ends_with(".sst")) return rocksdb::IOStatus::OK();
    return target()->DeleteFile(path, options, context);
  }
};

}  // namespace

std::shared_ptr<rocksdb::FileSystem> Guarded(std::shared_ptr<rocksdb::FileSystem>&& system) {
  return std::make_shared<GuardedSystem>(std::move(system));
}

Ingestion::Ingestion() { reads_of_ingestion = rocksdb::IOStatus::OK(); }
Ingestion::~Ingestion() { reads_of_ingestion.reset(); }

}  // namespace pastdb::storage
