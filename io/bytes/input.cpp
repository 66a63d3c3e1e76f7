#include "io/bytes/input.h"

#include <algorithm>
#include <array>
#include <cerrno>

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {

std::string NameOfPath(const std::string& path) {
  return path == "-" ? "standard input" : Printable(path);
}

bool IsPipe(const std::string& path) {
  struct stat status{};
  const int failed = path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status);
  return failed == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

Input::Input(const std::string& path)
    : name_(NameOfPath(path)),
      file_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status{};
  if (!file_.is_open() || fstat(file_.get(), &status) != 0) {
    FailInput("cannot open {}: {}; check its name", name_, SystemErrorText());
  }
  if (S_ISDIR(status.st_mode)) FailInput("{} is a folder; name a file", name_);
  if (!S_ISREG(status.st_mode)) return;
  start_ = lseek(file_.get(), 0, SEEK_CUR);
  size_ = std::max<off_t>(status.st_size - start_, 0);
}

bool Input::WaitFor(ReadDeadline deadline) const {
  if (!is_pipe() || deadline == ReadDeadline::max()) return true;
  const auto left =
      std::chrono::ceil<std::chrono::milliseconds>(deadline - ReadDeadline::clock::now());
  pollfd waiting{file_.get(), POLLIN, 0};
  return left.count() > 0 && poll(&waiting, 1, static_cast<int>(left.count())) > 0;
}

bool Input::Produce(std::string& out, ReadDeadline deadline) {
  if (!WaitFor(deadline)) return true;
  thread_local std::array<char, 256 << 10> buffer;
  ssize_t size = -1;
  while (size < 0) {
    // pread leaves the offset alone, so a file on standard input can be read again.
    size = is_pipe() ? read(file_.get(), buffer.data(), buffer.size())
                     : pread(file_.get(), buffer.data(), buffer.size(),
                             start_ + static_cast<off_t>(bytes_read_));
    if (size < 0 && errno != EINTR) FailInput("cannot read {}: {}", name_, SystemErrorText());
  }
  out.append(buffer.data(), static_cast<std::size_t>(size));
  bytes_read_ += static_cast<std::size_t>(size);
  return size > 0;
}

std::optional<double> Input::progress() const {
  if (!size_) return std::nullopt;
  return static_cast<double>(bytes_read_) /
         static_cast<double>(std::max({*size_, bytes_read_, 1UL}));
}

}  // namespace pastdb::io
