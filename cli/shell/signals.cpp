#include "cli/shell/signals.h"

#include <atomic>
#include <cerrno>

#include <fcntl.h>
#include <poll.h>

#include "base/error.h"

namespace pastdb::cli::shell {
namespace {

constexpr int kNoSignal = 0;

std::atomic<int> signal_pipe = -1;

void Post(int signal) {
  const int saved = errno;
  const auto byte = static_cast<char>(signal);
  // Failure is harmless: a full pipe is already readable.
  [[maybe_unused]] const ssize_t written = write(signal_pipe, &byte, 1);
  errno = saved;
}

}  // namespace

Signals::Signals() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0)
    Fail(ErrorClass::kRetry, "cannot make a pipe: {}", SystemErrorText());
  read_end_ = FileDescriptor(ends[0]);
  write_end_ = FileDescriptor(ends[1]);
  signal_pipe = write_end_.get();
  struct sigaction action{};
  action.sa_handler = Post;
  action.sa_flags = SA_RESTART;
  for (std::size_t i = 0; i < kCaught.size(); ++i) sigaction(kCaught[i], &action, &previous_[i]);
}

Signals::~Signals() {
  for (std::size_t i = 0; i < kCaught.size(); ++i) sigaction(kCaught[i], &previous_[i], nullptr);
  signal_pipe = -1;
}

Signals::Arrived Signals::Take() const {
  Arrived arrived;
  for (char signal = 0; read(descriptor(), &signal, 1) == 1;) {
    arrived.interrupt |= signal == SIGINT;
    arrived.resize |= signal == SIGWINCH;
    arrived.resume |= signal == SIGCONT;
  }
  return arrived;
}

InterruptWatch::InterruptWatch(const Signals& signals, std::stop_source cancel)
    : signals_(signals),
      cancel_(std::move(cancel)),
      thread_([this](const std::stop_token& finished) { Watch(finished); }) {}

void InterruptWatch::Watch(const std::stop_token& finished) {
  const std::stop_callback wake(finished, [] { Post(kNoSignal); });
  while (!finished.stop_requested()) {
    pollfd waiting{signals_.descriptor(), POLLIN, 0};
    poll(&waiting, 1, -1);
    if (signals_.Take().interrupt) {
      interrupted_ = true;
      cancel_.request_stop();
    }
  }
}

bool InterruptWatch::Finish() {
  thread_ = {};
  return signals_.Take().interrupt || interrupted_;
}

}  // namespace pastdb::cli::shell
