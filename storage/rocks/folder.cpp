#include "storage/rocks/folder.h"

#include <cerrno>
#include <string_view>

#include <fcntl.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::storage {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFormatFile = "FORMAT";
constexpr std::string_view kFormatPrefix = "pastdb format ";

[[noreturn]] void FailNotADatabase(const fs::path& path) {
  if (std::error_code no_folder; fs::exists(path / kNodeFile, no_folder)) FailPartOfACluster(path);
  if (std::error_code no_folder;
      fs::exists(path / "data" / "CURRENT", no_folder) && fs::exists(path / "SYNCED", no_folder)) {
    Fail(ErrorClass::kDamage,
         "the database is damaged ({} is missing or garbled); write the line '{}{}' into it",
         Quoted((path / kFormatFile).native()), kFormatPrefix, kFormatVersion);
  }
  FailInput("{} is not a pastdb database; name the folder of one, or import into a new folder",
            Quoted(path.native()));
}

}  // namespace

void FailPartOfACluster(const fs::path& path) {
  FailInput(
      "{} holds one node's part of a cluster; use the cluster's pastdb:// address, or serve it "
      "with --etcd",
      Quoted(path.native()));
}

bool Folder::IsOne(const fs::path& path) {
  std::error_code no_folder;
  return fs::exists(path / kFormatFile, no_folder);
}

Folder::Folder(fs::path path, OpenMode mode, Files files)
    : path_(std::move(path)), files_(std::move(files)) {
  if (path_.empty()) FailInput("the name of the database is empty; name a folder");
  if (mode == OpenMode::kCreate) Prepare();
  if (!files_.is_in_memory()) Lock(mode);
  CheckVersion(mode);
}

void Folder::Lock(OpenMode mode) {
  const int flags = mode == OpenMode::kCreate ? O_RDWR | O_CREAT : O_RDONLY;
  format_file_ = FileLock(path_ / kFormatFile, flags,
                          OnlyReads(mode) ? FileLock::Kind::kShared : FileLock::Kind::kExclusive);
  if (!format_file_.is_open()) {
    if (errno != ENOENT && errno != ENOTDIR) {
      FailInput("cannot open the database {}: {}", Quoted(path_.native()), SystemErrorText());
    }
    if (fs::exists(path_)) FailNotADatabase(path_);
    FailInput("there is no database at {}; check the name, or create it with 'pastdb import'",
              Quoted(path_.native()));
  }
  if (format_file_.is_held()) return;
  if (errno != EWOULDBLOCK) {
    FailInput("cannot lock the database {}: {}", Quoted(path_.native()), SystemErrorText());
  }
  Fail(ErrorClass::kRetry,
       "the database {} is open in another process; if that is a server, use its pastdb:// "
       "address, and otherwise wait for it to end",
       Quoted(path_.native()));
}

void Folder::Prepare() const {
  std::error_code error;
  if (!fs::exists(path_, error)) {
    try {
      files_.MakeFolder(path_);
    } catch (const Error& failure) {
      FailInput("cannot create the folder {}: {}", Quoted(path_.native()), failure.what());
    }
  } else if (!fs::is_directory(path_) ||
             !(fs::exists(path_ / kFormatFile) || fs::is_empty(path_))) {
    FailNotADatabase(path_);
  }
}

void Folder::CheckVersion(OpenMode mode) {
  const fs::path file = path_ / kFormatFile;
  const std::string text = files_.Exists(file) ? InputFile(files_, file).Read(0, 64) : "";
  if (kFormatPrefix.starts_with(text)) {
    if (mode != OpenMode::kCreate) {
      FailInput(
          "the creation of {} was cut short, or its file FORMAT is damaged; run the import again",
          Quoted(path_.native()));
    }
    is_new_ = true;
    files_.SyncFolder(path_);  // Or a crash could leave other files in a folder without it.
    return;
  }
  if (!text.starts_with(kFormatPrefix)) FailNotADatabase(path_);
  const std::int64_t version = ParseInteger(Trim(text.substr(kFormatPrefix.size()))).value_or(0);
  if (version < 1) FailNotADatabase(path_);
  RequireKnownFormat(version, "the database " + Quoted(path_.native()));
  format_ = version;
}

void Folder::RaiseFormat() {
  if (format_ == kFormatVersion) return;
  files_.Replace(path_ / kFormatFile, fmt::format("{}{}\n", kFormatPrefix, kFormatVersion));
  replaced_format_file_ = std::move(format_file_);
  Lock(OpenMode::kWrite);
  format_ = kFormatVersion;
}

void Folder::MarkCreated() {
  OutputFile file(files_, path_ / kFormatFile);
  file.Append(fmt::format("{}{}\n", kFormatPrefix, kFormatVersion));
  file.Sync();
  files_.MakeFolder(path_);  // Syncs the folder, in case its creator did not.
  is_new_ = false;
}

std::uint64_t Folder::Bytes() const {
  std::uint64_t bytes = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path_)) {
    std::error_code gone_or_a_folder;
    const std::uintmax_t size = entry.file_size(gone_or_a_folder);
    if (!gone_or_a_folder) bytes += size;
  }
  return bytes;
}

}  // namespace pastdb::storage
