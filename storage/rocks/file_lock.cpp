#include "storage/rocks/file_lock.h"

#include <cerrno>

#include <fcntl.h>
#include <sys/file.h>

#include "base/deadline.h"
#include "model/limits.h"

namespace pastdb::storage {

FileLock::FileLock(const std::filesystem::path& path, int flags, Kind kind) {
  constexpr Micros kBetweenAttempts = kSecond / 100;
  for (const Deadline deadline{After(limits::kLockWaitTime)};; Sleep({After(kBetweenAttempts)})) {
    // Opened for each attempt, because the holder may have replaced the file.
    file_ = FileDescriptor(open(path.c_str(), flags | O_CLOEXEC, 0666));
    if (!is_open()) return;
    is_held_ = flock(file_.get(), (kind == Kind::kShared ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0;
    if (is_held_ || errno != EWOULDBLOCK || deadline.IsOver()) return;
  }
}

}  // namespace pastdb::storage
