#pragma once

#include <atomic>
#include <filesystem>
#include <memory>
#include <vector>

#include "storage/rocks/key_values.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
}  // namespace rocksdb

namespace pastdb::storage {

// One opening of RocksDB, with pastdb's options. It lives as long as anything reads through it.
class RocksInstance {
 public:
  // RocksDB starts a new manifest with the first change after it has grown past this. So with
  // some 8,000 live files, every change writes one.
  static constexpr std::size_t kManifestBytes = 1 << 20;

  RocksInstance(Files files, const std::filesystem::path& folder, OpenMode mode);
  RocksInstance(const RocksInstance&) = delete;
  RocksInstance& operator=(const RocksInstance&) = delete;
  ~RocksInstance();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* Handle(Family family) const {
    return families_[static_cast<std::size_t>(family)];
  }

  // From now on it changes no file by itself, so that another can be opened on the folder.
  void Retire();

  // As Require. Another instance may have deleted a file that a retired one still lists.
  void RequireRead(const rocksdb::Status& status) const;

 private:
  Files files_;
  std::atomic<bool> is_retired_ = false;
  std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> families_;
};

}  // namespace pastdb::storage
