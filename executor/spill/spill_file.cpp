#include "executor/spill/spill_file.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <utility>

#include <fcntl.h>
#include <sys/statvfs.h>

#include "base/text.h"
#include "executor/spill/block_codec.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::executor {
namespace {

FileDescriptor OpenUnnamed(const std::string& folder) {
  FileDescriptor file(open(folder.c_str(), O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600));
  if (file.is_open() || (errno != EOPNOTSUPP && errno != EISDIR)) return file;
  // Some file systems, such as NFS, lack O_TMPFILE. The file has a name only while it is empty.
  std::string name = folder + "/spill-XXXXXX";
  file = FileDescriptor(mkostemp(name.data(), O_CLOEXEC));
  if (file.is_open()) unlink(name.c_str());
  return file;
}

std::uint32_t BlockChecksum(std::string_view bytes) {
  return static_cast<std::uint32_t>(TextHash()(bytes));
}

}  // namespace

SpillFile::~SpillFile() {
  if (size_ == 0) return;
  file_ = FileDescriptor();
  owner_.context.spilled_bytes() -= size_;
  owner_.context.spill_space().used_bytes -= size_;
}

void SpillFile::FailDisk(std::string_view cause) const {
  throw Error(ErrorClass::kRetry,
              fmt::format("the query exceeds its memory, and cannot spill to a temporary file in "
                          "{}: {}; free some disk space, narrow the query, or raise --memory-limit",
                          folder_, cause),
              ErrorCode::kDisk);
}

// The system's folders are for a database that this user may only read. /tmp comes last, because
// it is often kept in memory.
void SpillFile::Open() {
  const char* chosen = std::getenv("TMPDIR");
  for (const char* folder : {owner_.context.spill_space().folder.c_str(),
                             chosen == nullptr ? "" : chosen, "/var/tmp", "/tmp"}) {
    if (*folder == '\0') continue;
    folder_ = folder;
    file_ = OpenUnnamed(folder_);
    if (file_.is_open()) return;
    if (errno != EACCES && errno != EROFS && errno != EPERM && errno != ENOENT) break;
  }
  FailDisk(SystemErrorText());
}

void SpillFile::RequireFreeDisk() const {
  struct statvfs disk{};
  if (fstatvfs(file_.get(), &disk) != 0) return;
  const std::uint64_t kept =
      std::min<std::uint64_t>(limits::kDiskKeptFreeBytes, disk.f_blocks * disk.f_frsize / 20);
  if (disk.f_bavail * disk.f_frsize < kept)
    FailDisk(fmt::format("the disk has less than {} left", FormatBytes(kept)));
}

void SpillFile::Claim(std::size_t bytes) {
  constexpr std::uint64_t kBytesBetweenChecks = 1 << 20;
  Context& context = owner_.context;
  SpillSpace& space = context.spill_space();
  const std::uint64_t before = std::exchange(size_, size_ + bytes);
  const std::uint64_t own = context.spilled_bytes() += bytes;
  const std::uint64_t all = space.used_bytes += bytes;
  const std::uint64_t limit = context.options().spill_bytes.value_or(space.limit_bytes.load());
  if (own > limit) {
    FailInput(ErrorCode::kTooLarge,
              "the query needs more than its memory limit of {} and {} of temporary files; narrow "
              "it with during() or limit(), or raise --memory-limit or --spill-limit",
              FormatBytes(context.memory_bytes()), FormatBytes(limit));
  }
  if (all > std::max<std::uint64_t>(limit, space.limit_bytes)) {
    Fail(ErrorClass::kRetry,
         "running queries have used up the {} for their temporary files; try again, or raise "
         "--spill-limit",
         FormatBytes(limit));
  }
  if (!file_.is_open()) Open();
  if (before == 0 || before / kBytesBetweenChecks != size_ / kBytesBetweenChecks) RequireFreeDisk();
  space.written_bytes += bytes;
  if (context.profiling()) context.AddMeasures(owner_.node, {.bytes_spilled = bytes});
}

SpillFile::Block SpillFile::Write(const KeyedRows& from, Rows rows) {
  owner_.context.CheckAlive();
  std::string bytes;
  EncodeBlock(from, rows, bytes);
  if (!std::in_range<std::uint32_t>(bytes.size()))
    FailInput(ErrorCode::kTooLarge, "one value is too large to spill to disk; unfold() it first");
  const Block block{size_, static_cast<std::uint32_t>(bytes.size()), BlockChecksum(bytes)};
  Claim(bytes.size());
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pwrite(file_.get(), bytes.data() + done, bytes.size() - done,
                                 static_cast<off_t>(block.offset + done));
    if (count < 0 && errno != EINTR) FailDisk(SystemErrorText());
    done += std::max<ssize_t>(count, 0);
  }
  return block;
}

KeyedRows SpillFile::Read(Block block) {
  owner_.context.CheckAlive();
  Buffer<char> bytes(block.bytes);
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pread(file_.get(), bytes.data() + done, bytes.size() - done,
                                static_cast<off_t>(block.offset + done));
    if (count == 0) FailDisk("the file is cut short");
    if (count < 0 && errno != EINTR) FailDisk(SystemErrorText());
    done += std::max<ssize_t>(count, 0);
  }
  // The file is never synced, so a failed write to the disk may show only here.
  const std::string_view read(bytes.data(), bytes.size());
  if (BlockChecksum(read) != block.checksum) FailDisk("the disk returned other bytes");
  return DecodeBlock(read);
}

}  // namespace pastdb::executor
