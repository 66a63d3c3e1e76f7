#include "storage/rocks/files.h"

#include <algorithm>

#include <rocksdb/file_system.h>

#include "base/text.h"
#include "storage/base/bytes.h"
#include "storage/rocks/guarded_system.h"

namespace pastdb::storage {

void Require(const rocksdb::Status& status, ErrorClass otherwise) {
  if (status.ok()) [[likely]] {
    return;
  }
  const std::string cause = Printable(status.ToString());
  const auto fail = [&](std::string_view what, std::string_view cure) {
    throw Error(otherwise, fmt::format("{} ({}); {}", what, cause, cure), ErrorCode::kDisk);
  };
  // RocksDB calls it corruption when a file cannot be opened for any reason.
  if (cause.find("Too many open files") != std::string::npos)
    fail("too many files are open", "raise `ulimit -n`");
  if (status.IsNoSpace()) fail("the disk is full", "make free space");
  CheckStored(!status.IsCorruption() && !status.IsPathNotFound() && !status.IsNotFound(), cause);
  fail("a file cannot be used", "check the disk, its free space and the folder's permissions");
}

bool IsUnreadable(const Error& error) {
  return error.error_class() == ErrorClass::kDamage ||
         std::string_view(error.what()).find(std::generic_category().message(EIO)) !=
             std::string_view::npos;
}

bool TryRead(absl::FunctionRef<void()> read) {
  try {
    read();
    return true;
  } catch (const Error& error) {
    if (!IsUnreadable(error)) throw;
    return false;
  }
}

Files::Files() : Files(rocksdb::FileSystem::Default()) {}

Files::Files(std::shared_ptr<rocksdb::FileSystem> system, bool is_in_memory)
    : env_(rocksdb::NewCompositeEnv(Guarded(std::move(system)))), is_in_memory_(is_in_memory) {}

bool Files::Exists(const Path& path) const {
  const rocksdb::Status status = env_->FileExists(path);
  if (!status.IsNotFound()) Require(status);
  return status.ok();
}

std::vector<std::string> Files::List(const Path& folder) const {
  std::vector<std::string> names;
  if (Exists(folder)) Require(env_->GetChildren(folder, &names));
  return names;
}

void Files::MakeFolder(const Path& folder) const {
  Path whole = std::filesystem::absolute(folder).lexically_normal();
  if (!whole.has_filename()) whole = whole.parent_path();
  const Path parent = whole.parent_path();
  if (!Exists(parent)) {
    MakeFolder(parent);
  } else if (!Exists(whole) && List(parent).empty()) {
    // An earlier call may have been killed after it made the parent, and before it synced the name.
    try {
      SyncFolder(parent.parent_path());
    } catch (const Error& error) {
      if (IsUnreadable(error)) throw;  // A folder above the user's own may forbid a sync.
    }
  }
  Require(env_->CreateDirIfMissing(whole));
  SyncFolder(parent);
}

void Files::SyncFolder(const Path& folder) const {
  std::unique_ptr<rocksdb::FSDirectory> opened;
  Require(env_->GetFileSystem()->NewDirectory(folder, {}, &opened, nullptr));
  Require(opened->Fsync({}, nullptr));
}

void Files::Replace(const Path& path, std::string_view content) const {
  const Path temporary = path.native() + ".new";
  OutputFile file(*this, temporary);
  file.Append(content);
  file.Sync();
  Require(env_->RenameFile(temporary, path));
  SyncFolder(std::filesystem::absolute(path).parent_path());
}

void Files::Link(const Path& from, const Path& to) const {
  if (Exists(to)) Remove(to);
  const rocksdb::Status status = env_->LinkFile(from, to);
  if (!status.IsNotSupported()) return Require(status);
  Replace(to, InputFile(*this, from).Read());
}

void Files::Remove(const Path& path) const {
  if (const rocksdb::Status status = env_->DeleteFile(path); !status.IsPathNotFound())
    Require(status);
}

void Files::RemoveAll(const Path& folder) const {
  for (const std::string& name : List(folder)) {
    bool is_folder = false;
    Require(env_->IsDirectory(folder / name, &is_folder));
    is_folder ? RemoveAll(folder / name) : Remove(folder / name);
  }
  Require(env_->DeleteDir(folder));
}

void Files::TryToRemove(const Path& path) const noexcept {
  env_->DeleteFile(path).PermitUncheckedError();
}

// Opened for appending, because only then do writes continue from the new end after Truncate.
OutputFile::OutputFile(const Files& files, const std::filesystem::path& path) {
  Require(files.env().GetFileSystem()->ReopenWritableFile(path, {}, &file_, nullptr));
  Truncate(0);
}

OutputFile::OutputFile(OutputFile&&) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&&) noexcept = default;
OutputFile::~OutputFile() = default;

void OutputFile::Append(std::string_view bytes) { Require(file_->Append(bytes, {}, nullptr)); }
void OutputFile::Truncate(std::uint64_t size) { Require(file_->Truncate(size, {}, nullptr)); }
void OutputFile::Sync() { Require(file_->Sync({}, nullptr)); }

InputFile::InputFile(const Files& files, const std::filesystem::path& path) {
  Require(files.env().GetFileSystem()->NewRandomAccessFile(path, {}, &file_, nullptr));
  Require(files.env().GetFileSize(path, &size_));
}

InputFile::~InputFile() = default;

std::string InputFile::Read(std::uint64_t offset, std::uint64_t most) const {
  std::string bytes(std::min(most, size_ - std::min(offset, size_)), '\0');
  if (bytes.empty()) return bytes;  // RocksDB treats an empty read as a failure.
  rocksdb::Slice read;
  Require(file_->Read(offset, bytes.size(), {}, &read, bytes.data(), nullptr));
  bytes.resize(read.size());
  return bytes;
}

}  // namespace pastdb::storage
