#include "tests/support/memory_file_system.h"

#include <map>
#include <mutex>
#include <thread>

#include <rocksdb/file_system.h>

namespace pastdb::testing {

class MemoryFileSystem::System : public rocksdb::FileSystemWrapper {
 public:
  using Status = rocksdb::IOStatus;
  using Path = const std::string&;
  using Options = const rocksdb::FileOptions&;
  using Io = const rocksdb::IOOptions&;
  using Debug = rocksdb::IODebugContext*;

  struct Inode {
    bool is_folder = false;
    std::string bytes;
    std::size_t synced_bytes = 0;
    std::map<std::string, std::shared_ptr<Inode>, std::less<>> entries;
    decltype(entries) synced_entries;

    void Recover(Survival survival) {
      const auto tail = static_cast<double>(bytes.size() - synced_bytes);
      bytes.resize(synced_bytes + static_cast<std::size_t>(tail * survival.bytes));
      if (!survival.names) entries = synced_entries;
      for (const auto& [name, inode] : entries) inode->Recover(survival);
    }
  };

  explicit System(std::function<bool()> at_sync)
      : FileSystemWrapper(Default()), at_sync_(std::move(at_sync)) {}

  const char* Name() const override { return "MemoryFileSystem"; }

  Status NewSequentialFile(Path path, Options /*options*/,
                           std::unique_ptr<rocksdb::FSSequentialFile>* file, Debug) override {
    return Open(path, *file);
  }
  Status NewRandomAccessFile(Path path, Options /*options*/,
                             std::unique_ptr<rocksdb::FSRandomAccessFile>* file, Debug) override {
    return Open(path, *file);
  }
  Status NewRandomRWFile(Path path, Options /*options*/,
                         std::unique_ptr<rocksdb::FSRandomRWFile>* file, Debug) override {
    return Open(path, *file);
  }
  Status NewDirectory(Path path, Io, std::unique_ptr<rocksdb::FSDirectory>* folder,
                      Debug) override {
    return Open(path, *folder);
  }

  Status NewWritableFile(Path path, Options /*options*/,
                         std::unique_ptr<rocksdb::FSWritableFile>* file, Debug) override {
    // Nothing reads RocksDB's options file, and writing it is most of the cost of an opening.
    if (path.find("/OPTIONS-") != std::string::npos) return Status::NotSupported();
    const Status status = Link(path, std::make_shared<Inode>(), /*replaces=*/true);
    return status.ok() ? Open(path, *file) : status;
  }
  Status ReopenWritableFile(Path path, Options /*options*/,
                            std::unique_ptr<rocksdb::FSWritableFile>* file, Debug) override {
    const Status status = Link(path, std::make_shared<Inode>(), /*replaces=*/false);
    return status.ok() ? Open(path, *file) : status;
  }
  Status CreateDirIfMissing(Path path, Io, Debug) override {
    return Link(path, std::make_shared<Inode>(Inode{.is_folder = true}), /*replaces=*/false);
  }
  Status LinkFile(Path from, Path to, Io, Debug) override {
    const std::scoped_lock lock(mutex);
    const std::shared_ptr<Inode> inode = Find(from);
    return inode ? Link(to, inode, /*replaces=*/true) : Status::PathNotFound(from);
  }
  Status RenameFile(Path from, Path to, Io io, Debug debug) override {
    const std::scoped_lock lock(mutex);
    const Status status = LinkFile(from, to, io, debug);
    return status.ok() ? DeleteFile(from, io, debug) : status;
  }
  Status DeleteFile(Path path, Io, Debug) override { return Link(path, nullptr, true); }
  Status DeleteDir(Path path, Io, Debug) override { return Link(path, nullptr, true); }

  Status FileExists(Path path, Io, Debug) override {
    return Inspect(path, [](const Inode&) {}).ok() ? Status::OK() : Status::NotFound();
  }
  Status IsDirectory(Path path, Io, bool* is_folder, Debug) override {
    return Inspect(path, [&](const Inode& inode) { *is_folder = inode.is_folder; });
  }
  Status GetFileSize(Path path, Io, std::uint64_t* size, Debug) override {
    return Inspect(path, [&](const Inode& inode) { *size = inode.bytes.size(); });
  }
  Status GetChildren(Path path, Io, std::vector<std::string>* names, Debug) override {
    names->clear();
    return Inspect(path, [&](const Inode& inode) {
      for (const auto& [name, child] : inode.entries) names->push_back(name);
    });
  }
  Status GetChildrenFileAttributes(Path path, Io, std::vector<rocksdb::FileAttributes>* files,
                                   Debug) override {
    files->clear();
    return Inspect(path, [&](const Inode& inode) {
      for (const auto& [name, child] : inode.entries) files->push_back({name, child->bytes.size()});
    });
  }

  std::recursive_mutex mutex;  // Guards the next two, and every inode.
  bool has_crashed = false;
  std::shared_ptr<Inode> root = std::make_shared<Inode>(Inode{.is_folder = true});

 private:
  // An open file or folder, of whichever kind RocksDB asks for.
  class Handle : public rocksdb::FSSequentialFile,
                 public rocksdb::FSRandomAccessFile,
                 public rocksdb::FSRandomRWFile,
                 public rocksdb::FSWritableFile,
                 public rocksdb::FSDirectory {
   public:
    Handle(System& system, std::shared_ptr<Inode> inode, bool is_staged)
        : system_(system), inode_(std::move(inode)), is_staged_(is_staged) {}

    Status Read(std::uint64_t offset, std::size_t size, Io, rocksdb::Slice* read, char* room,
                Debug) const override {
      const std::scoped_lock lock(system_.mutex);
      *read = {room, offset < inode_->bytes.size() ? inode_->bytes.copy(room, size, offset) : 0};
      return Status::OK();
    }
    Status Read(std::size_t size, Io io, rocksdb::Slice* read, char* room, Debug debug) override {
      const Status status = Read(position_, size, io, read, room, debug);
      return status.ok() ? Skip(read->size()) : status;
    }
    Status Skip(std::uint64_t size) override {
      position_ += size;
      return Status::OK();
    }

    Status Append(const rocksdb::Slice& data, Io, Debug) override {
      return system_.Change([&] { inode_->bytes.append(data.data(), data.size()); });
    }
    using FSWritableFile::Append;
    Status Write(std::uint64_t offset, const rocksdb::Slice& data, Io, Debug) override {
      return system_.Change(
          [&] { inode_->bytes.replace(offset, data.size(), data.data(), data.size()); });
    }
    Status Truncate(std::uint64_t size, Io, Debug) override {
      return system_.Change([&] {
        inode_->bytes.resize(size);
        inode_->synced_bytes = std::min(inode_->synced_bytes, size);
      });
    }
    std::uint64_t GetFileSize(Io, Debug) override {
      const std::scoped_lock lock(system_.mutex);
      return inode_->bytes.size();
    }

    Status Sync(Io, Debug) override {
      const bool may_fail = !is_staged_ && std::this_thread::get_id() == system_.owner_;
      if (may_fail && system_.at_sync_()) return Failure();
      Status status = system_.Change([&] {
        inode_->synced_bytes = inode_->bytes.size();
        inode_->synced_entries = inode_->entries;
      });
      return may_fail && system_.at_sync_() ? Failure() : status;
    }
    Status Fsync(Io io, Debug debug) override { return Sync(io, debug); }
    Status Flush(Io, Debug) override { return Status::OK(); }
    Status Close(Io, Debug) override { return Status::OK(); }

   private:
    System& system_;
    std::shared_ptr<Inode> inode_;
    bool is_staged_;
    std::uint64_t position_ = 0;
  };

  static Status Failure() { return Status::IOError("Input/output error"); }

  Status Change(absl::FunctionRef<void()> change) {
    const std::scoped_lock lock(mutex);
    if (has_crashed) return Failure();
    change();
    return Status::OK();
  }

  // Needs the mutex.
  std::shared_ptr<Inode> Find(std::string_view path) const {
    const std::shared_ptr<Inode>* inode = &root;
    while (!path.empty()) {
      const std::string_view name = path.substr(0, path.find('/'));
      path.remove_prefix(std::min(name.size() + 1, path.size()));
      if (name.empty()) continue;
      const auto found = (*inode)->entries.find(name);
      if (found == (*inode)->entries.end()) return nullptr;
      inode = &found->second;
    }
    return *inode;
  }

  Status Inspect(Path path, absl::FunctionRef<void(const Inode&)> inspect) {
    const std::scoped_lock lock(mutex);
    const std::shared_ptr<Inode> inode = Find(path);
    if (!inode) return Status::PathNotFound(path);
    inspect(*inode);
    return Status::OK();
  }

  template <typename File>
  Status Open(Path path, std::unique_ptr<File>& file) {
    const std::scoped_lock lock(mutex);
    std::shared_ptr<Inode> inode = Find(path);
    if (!inode) return Status::PathNotFound(path);
    const bool is_staged = path.find("/staging/") != std::string::npos;
    file = std::make_unique<Handle>(*this, std::move(inode), is_staged);
    return Status::OK();
  }

  // Gives `inode` a name, or with none removes the name.
  Status Link(Path path, std::shared_ptr<Inode> inode, bool replaces) {
    const std::scoped_lock lock(mutex);
    const std::size_t slash = path.rfind('/');
    const std::string name = path.substr(slash + 1);
    const std::shared_ptr<Inode> folder = Find(std::string_view(path).substr(0, slash));
    if (!folder || (!inode && !folder->entries.contains(name))) return Status::PathNotFound(path);
    return Change([&] {
      if (replaces) folder->entries.erase(name);
      if (inode) folder->entries.emplace(name, std::move(inode));
    });
  }

  std::function<bool()> at_sync_;
  std::thread::id owner_ = std::this_thread::get_id();
};

MemoryFileSystem::MemoryFileSystem(std::function<bool()> at_sync)
    : system_(std::make_shared<System>(std::move(at_sync))),
      files_(system_, /*is_in_memory=*/true) {}

void MemoryFileSystem::Crash() {
  const std::scoped_lock lock(system_->mutex);
  system_->has_crashed = true;
}

void MemoryFileSystem::Recover(Survival survival) {
  const std::scoped_lock lock(system_->mutex);
  system_->root->Recover(survival);
  system_->has_crashed = false;
}

}  // namespace pastdb::testing
