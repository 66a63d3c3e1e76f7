#pragma once

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "base/error.h"
#include "base/file_descriptor.h"
#include "base/text.h"

namespace pastdb::testing {

// The real pastdb on a pseudo-terminal of 24 rows and 80 columns, with only the given environment.
class TerminalProgram {
 public:
  TerminalProgram(std::vector<std::string> arguments, std::vector<std::string> environment)
      : terminal_(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)) {
    Check(terminal_.is_open() && grantpt(terminal_.get()) == 0 && unlockpt(terminal_.get()) == 0,
          "a pseudo-terminal");
    Resize(24, 80);
    arguments.insert(arguments.begin(), "pastdb");
    // The first terminal that the leader of a new session opens is the one that sends it signals.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, ptsname(terminal_.get()), O_RDWR, 0);
    posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, STDIN_FILENO, STDERR_FILENO);
    const int failure = posix_spawn(&process_, PASTDB_PROGRAM, &actions, &attributes,
                                    Pointers(arguments).data(), Pointers(environment).data());
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    Check(failure == 0, "the program to start");
  }
  TerminalProgram(const TerminalProgram&) = delete;
  TerminalProgram& operator=(const TerminalProgram&) = delete;
  ~TerminalProgram() {
    if (process_ == 0) return;
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
  }

  void Resize(std::uint16_t rows, std::uint16_t columns) const {
    const winsize size{rows, columns, 0, 0};
    Check(ioctl(terminal_.get(), TIOCSWINSZ, &size) == 0, "the terminal to take a size");
  }

  void Type(std::string_view keys) const {
    Check(write(terminal_.get(), keys.data(), keys.size()) == std::ssize(keys), "keys to be taken");
  }

  // Returns the output from the last match through `expected`, without carriage returns.
  std::string Await(std::string_view expected) {
    constexpr std::size_t kBytesShown = 1000;
    while (unseen_.find(expected) == std::string::npos) {
      if (ReadMore()) continue;
      unseen_.erase(0, unseen_.size() - std::min(unseen_.size(), kBytesShown));
      FailInput("expected {}, but the output ends: {}", Quoted(expected), Printable(unseen_));
    }
    const std::size_t end = unseen_.find(expected) + expected.size();
    std::string seen = unseen_.substr(0, end);
    unseen_.erase(0, end);
    return seen;
  }

  // The exit status, or 128 and up for a signal.
  int Wait() {
    while (ReadMore()) {
    }
    Check(has_closed_, "the program to end");
    int status = 0;
    waitpid(std::exchange(process_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

 private:
  static std::vector<char*> Pointers(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
    return pointers;
  }

  // False if the program has ended, or has printed suspiciously little or much.
  bool ReadMore() {
    constexpr int kWaitMillis = 120'000;
    constexpr std::size_t kMostBytes = 1 << 20;
    pollfd waiting{terminal_.get(), POLLIN, 0};
    if (unseen_.size() > kMostBytes || poll(&waiting, 1, kWaitMillis) <= 0) return false;
    std::array<char, 4096> buffer{};
    const ssize_t size = read(terminal_.get(), buffer.data(), buffer.size());
    has_closed_ = size <= 0;
    for (ssize_t i = 0; i < size; ++i) {
      if (buffer[i] != '\r') unseen_ += buffer[i];
    }
    return !has_closed_;
  }

  FileDescriptor terminal_;
  pid_t process_ = 0;
  std::string unseen_;
  bool has_closed_ = false;
};

}  // namespace pastdb::testing
