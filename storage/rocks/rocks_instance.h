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

// One open RocksDB handle, with pastdb's options. Views and cursors keep it alive.
class RocksInstance {
 public:
  // RocksDB starts a new manifest at the first change after the old one exceeds this size. So with
  // about 8,000 live files, every change writes a new manifest.
  static constexpr std::size_t kManifestBytes = 1 << 20;

  RocksInstance(Files files, const std::filesystem::path& folder, OpenMode mode);
  RocksInstance(const RocksInstance&) = delete;
  RocksInstance& operator=(const RocksInstance&) = delete;
  ~RocksInstance();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* Handle(Family family) const {
    return families_[static_cast<std::size_t>(family)];
  }

  // See KeyValues::ConvertCatalogReads. Null if values are read as they are.
  KeyValues::Convert ConverterOf(Family family) const {
    return family == Family::kCatalog ? convert_catalog_ : nullptr;
  }
  void ConvertCatalogReads(KeyValues::Convert convert) { convert_catalog_ = convert; }

  // Stops this instance from changing files, so that another can be opened on the same folder.
  void Retire();

  // Like Require, but a missing file is retryable once retired: the new instance may have deleted
  // it.
  void RequireRead(const rocksdb::Status& status) const;

 private:
  Files files_;
  KeyValues::Convert convert_catalog_ = nullptr;
  std::atomic<bool> is_retired_ = false;
  std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> families_;
};

}  // namespace pastdb::storage
