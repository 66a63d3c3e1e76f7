#include "tests/support/faulty_disk.h"

#include <filesystem>
#include <mutex>

#include <rocksdb/file_system.h>

#include "tests/support/whole_files.h"

namespace pastdb::testing {

namespace fs = std::filesystem;
using rocksdb::IOStatus;
using Io = const rocksdb::IOOptions&;
using Debug = rocksdb::IODebugContext*;

void WriteImage(const DiskImage& image, const std::string& folder) {
  fs::remove_all(folder);
  fs::create_directories(folder);
  for (const auto& [name, content] : image) {
    const fs::path path = fs::path(folder) / name;
    if (!fs::exists(path.parent_path())) continue;
    content ? WriteFile(path, *content) : void(fs::create_directory(path));
  }
}

class FaultyDisk::System : public rocksdb::FileSystemWrapper {
 public:
  struct Content {
    std::string written;
    std::shared_ptr<const std::string> synced = std::make_shared<std::string>();
  };
  using Names = std::map<std::string, std::shared_ptr<Content>>;  // Null for a folder.

  explicit System(std::string root) : FileSystemWrapper(Default()), root_(std::move(root)) {
    for (const auto& entry : fs::recursive_directory_iterator(root_)) {
      std::shared_ptr<Content>& content = names[Relative(entry.path())];
      if (entry.is_directory()) continue;
      const std::string bytes = ReadFile(entry.path());
      content = std::make_shared<Content>(Content{bytes, std::make_shared<std::string>(bytes)});
    }
    synced_names = names;
  }

  const char* Name() const override { return "FaultyDisk"; }

  // Does `act` unless the judge objects. It is told whether to do only half.
  IOStatus Judged(Call call, const std::string& path, const std::function<IOStatus(bool)>& act) {
    const std::scoped_lock lock(mutex);
    const Fault fault = judge ? judge(call, Relative(path)) : Fault::kNone;
    if (fault == Fault::kNone) return act(false);
    if (fault == Fault::kIgnoredSync) return IOStatus::OK();
    if (call == Call::kWrite) act(true).PermitUncheckedError();
    if (fault == Fault::kNoSpace) return IOStatus::NoSpace(path, "No space left on device");
    return IOStatus::IOError(
        path, fault == Fault::kIoError ? "Input/output error" : "Too many open files");
  }

  IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file, Debug debug) override {
    return Judged(Call::kOpen, path, [&](bool) {
      names.erase(Relative(path));
      return Wrap(target()->NewWritableFile(path, options, file, debug), path, *file);
    });
  }

  IOStatus ReopenWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                              std::unique_ptr<rocksdb::FSWritableFile>* file,
                              Debug debug) override {
    return Judged(Call::kOpen, path, [&](bool) {
      return Wrap(target()->ReopenWritableFile(path, options, file, debug), path, *file);
    });
  }

  IOStatus NewRandomRWFile(const std::string& path, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSRandomRWFile>* file, Debug debug) override {
    return Judged(Call::kOpen, path, [&](bool) {
      IOStatus status = target()->NewRandomRWFile(path, options, file, debug);
      if (status.ok()) *file = std::make_unique<Overwritten>(std::move(*file), *this, path);
      return status;
    });
  }

  IOStatus NewRandomAccessFile(const std::string& path, const rocksdb::FileOptions& options,
                               std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                               Debug debug) override {
    return Judged(Call::kOpen, path, [&](bool) {
      IOStatus status = target()->NewRandomAccessFile(path, options, file, debug);
      if (status.ok()) *file = std::make_unique<ReadAnywhere>(std::move(*file), *this, path);
      return status;
    });
  }

  IOStatus NewSequentialFile(const std::string& path, const rocksdb::FileOptions& options,
                             std::unique_ptr<rocksdb::FSSequentialFile>* file,
                             Debug debug) override {
    return Judged(Call::kOpen, path, [&](bool) {
      IOStatus status = target()->NewSequentialFile(path, options, file, debug);
      if (status.ok()) *file = std::make_unique<ReadInOrder>(std::move(*file), *this, path);
      return status;
    });
  }

  IOStatus NewDirectory(const std::string& path, Io /*io*/,
                        std::unique_ptr<rocksdb::FSDirectory>* folder, Debug /*debug*/) override {
    *folder = std::make_unique<OpenFolder>(*this, path);
    return IOStatus::OK();
  }

  IOStatus CreateDirIfMissing(const std::string& path, Io io, Debug debug) override {
    return Judged(Call::kChangeFolder, path, [&](bool) {
      names[Relative(path)] = nullptr;
      return target()->CreateDirIfMissing(path, io, debug);
    });
  }

  IOStatus DeleteFile(const std::string& path, Io io, Debug debug) override {
    return Judged(Call::kChangeFolder, path, [&](bool) {
      names.erase(Relative(path));
      return target()->DeleteFile(path, io, debug);
    });
  }

  IOStatus LinkFile(const std::string& from, const std::string& to, Io io, Debug debug) override {
    return Judged(Call::kChangeFolder, to, [&](bool) {
      IOStatus status = target()->LinkFile(from, to, io, debug);
      if (status.ok()) names[Relative(to)] = names.at(Relative(from));
      return status;
    });
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, Io io, Debug debug) override {
    return Judged(Call::kChangeFolder, to, [&](bool) {
      IOStatus status = target()->RenameFile(from, to, io, debug);
      if (status.ok()) names[Relative(to)] = names.extract(Relative(from)).mapped();
      return status;
    });
  }

  std::mutex mutex;  // Guards the rest.
  Judge judge;
  Names names;
  Names synced_names;

 private:
  class Appended : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    Appended(std::unique_ptr<FSWritableFile> file, System& system, std::string path)
        : FSWritableFileOwnerWrapper(std::move(file)),
          system_(system),
          path_(std::move(path)),
          content_(system.ContentOf(path_)) {}

    IOStatus Append(const rocksdb::Slice& data, Io io, Debug debug) override {
      return system_.Judged(Call::kWrite, path_, [&](bool only_half) {
        const rocksdb::Slice part(data.data(), data.size() / (only_half ? 2 : 1));
        content_->written.append(part.data(), part.size());
        return target()->Append(part, io, debug);
      });
    }
    IOStatus Append(const rocksdb::Slice& data, Io io,
                    const rocksdb::DataVerificationInfo& /*checksum*/, Debug debug) override {
      return Append(data, io, debug);
    }
    IOStatus Truncate(std::uint64_t size, Io io, Debug debug) override {
      return system_.Judged(Call::kChangeFolder, path_, [&](bool) {
        content_->written.resize(size);
        return target()->Truncate(size, io, debug);
      });
    }
    IOStatus Sync(Io /*io*/, Debug /*debug*/) override {
      return system_.Judged(Call::kSync, path_, [&](bool) {
        content_->synced = std::make_shared<std::string>(content_->written);
        return IOStatus::OK();
      });
    }
    IOStatus Fsync(Io io, Debug debug) override { return Sync(io, debug); }
    IOStatus RangeSync(std::uint64_t /*offset*/, std::uint64_t /*size*/, Io /*io*/,
                       Debug /*debug*/) override {
      return IOStatus::OK();
    }

   private:
    System& system_;
    std::string path_;
    std::shared_ptr<Content> content_;
  };

  class Overwritten : public rocksdb::FSRandomRWFileOwnerWrapper {
   public:
    Overwritten(std::unique_ptr<FSRandomRWFile> file, System& system, std::string path)
        : FSRandomRWFileOwnerWrapper(std::move(file)),
          system_(system),
          path_(std::move(path)),
          content_(system.ContentOf(path_)) {}

    IOStatus Write(std::uint64_t offset, const rocksdb::Slice& data, Io io, Debug debug) override {
      return system_.Judged(Call::kWrite, path_, [&](bool only_half) {
        const rocksdb::Slice part(data.data(), data.size() / (only_half ? 2 : 1));
        content_->written.replace(offset, part.size(), part.data(), part.size());
        return FSRandomRWFileOwnerWrapper::Write(offset, part, io, debug);
      });
    }

   private:
    System& system_;
    std::string path_;
    std::shared_ptr<Content> content_;
  };

  class ReadAnywhere : public rocksdb::FSRandomAccessFileOwnerWrapper {
   public:
    ReadAnywhere(std::unique_ptr<FSRandomAccessFile> file, System& system, std::string path)
        : FSRandomAccessFileOwnerWrapper(std::move(file)),
          system_(system),
          path_(std::move(path)) {}

    IOStatus Read(std::uint64_t offset, std::size_t size, Io io, rocksdb::Slice* read, char* room,
                  Debug debug) const override {
      return system_.Judged(Call::kRead, path_, [&](bool) {
        return target()->Read(offset, size, io, read, room, debug);
      });
    }

   private:
    System& system_;
    std::string path_;
  };

  class ReadInOrder : public rocksdb::FSSequentialFileOwnerWrapper {
   public:
    ReadInOrder(std::unique_ptr<FSSequentialFile> file, System& system, std::string path)
        : FSSequentialFileOwnerWrapper(std::move(file)), system_(system), path_(std::move(path)) {}

    IOStatus Read(std::size_t size, Io io, rocksdb::Slice* read, char* room, Debug debug) override {
      *read = {};
      return system_.Judged(Call::kRead, path_,
                            [&](bool) { return target()->Read(size, io, read, room, debug); });
    }

   private:
    System& system_;
    std::string path_;
  };

  class OpenFolder : public rocksdb::FSDirectory {
   public:
    OpenFolder(System& system, std::string path) : system_(system), path_(std::move(path)) {}

    IOStatus Fsync(Io /*io*/, Debug /*debug*/) override {
      return system_.Judged(Call::kSync, path_, [&](bool) {
        system_.SyncNamesIn(path_);
        return IOStatus::OK();
      });
    }
    IOStatus Close(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }

   private:
    System& system_;
    std::string path_;
  };

  std::string Relative(const std::string& path) const {
    const std::string relative = fs::path(path).lexically_normal().lexically_relative(root_);
    return relative == "." ? "" : relative;
  }

  std::shared_ptr<Content> ContentOf(const std::string& path) {
    std::shared_ptr<Content>& content = names[Relative(path)];
    return content ? content : content = std::make_shared<Content>();
  }

  IOStatus Wrap(IOStatus opened, const std::string& path,
                std::unique_ptr<rocksdb::FSWritableFile>& file) {
    if (opened.ok()) file = std::make_unique<Appended>(std::move(file), *this, path);
    return opened;
  }

  // The real folder is listed, since a lock's file is made past this interface.
  void SyncNamesIn(const std::string& folder) {
    if (Relative(folder).starts_with("..")) return;  // An image holds only what is under the root.
    std::erase_if(synced_names, [&](const auto& entry) {
      return fs::path(entry.first).parent_path() == Relative(folder);
    });
    for (const auto& entry : fs::directory_iterator(folder))
      synced_names[Relative(entry.path())] =
          entry.is_directory() ? nullptr : ContentOf(entry.path());
  }

  std::string root_;
};

FaultyDisk::FaultyDisk(const std::string& root)
    : system_(std::make_shared<System>(root)), files_(system_) {}

void FaultyDisk::SetJudge(Judge judge) {
  const std::scoped_lock lock(system_->mutex);
  system_->judge = std::move(judge);
}

DiskImage FaultyDisk::Synced() const {
  DiskImage image;
  for (const auto& [name, content] : system_->synced_names)
    image[name] = content ? content->synced : nullptr;
  return image;
}

DiskImage FaultyDisk::Torn(io::workloads::Random& random) const {
  DiskImage image;
  for (const auto& [name, content] : system_->names) {
    image[name] = content ? content->synced : nullptr;
    if (!content || content->written.size() <= content->synced->size()) continue;
    const std::int64_t size =
        random.Between(std::ssize(*content->synced), std::ssize(content->written));
    image[name] = std::make_shared<std::string>(content->written.substr(0, size));
  }
  return image;
}

}  // namespace pastdb::testing
