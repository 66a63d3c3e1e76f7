#pragma once

#include <array>
#include <csignal>
#include <stop_token>
#include <thread>

#include "base/file_descriptor.h"

namespace pastdb::cli::shell {

// Turns the terminal's signals into bytes on a pipe. A handler may run on any thread and can safely
// do little more. One exists at a time.
class Signals {
 public:
  struct Arrived {
    bool interrupt = false;
    bool resize = false;
    bool resume = false;
  };

  Signals();
  Signals(const Signals&) = delete;
  Signals& operator=(const Signals&) = delete;
  ~Signals();

  // It is readable when there may be something to take.
  int descriptor() const { return read_end_.get(); }

  // Those since the last call. It never waits.
  Arrived Take() const;

 private:
  // SIGPIPE is caught only so that a pager may quit. Unlike ignoring it, that is not inherited.
  static constexpr std::array kCaught{SIGINT, SIGWINCH, SIGCONT, SIGPIPE};

  FileDescriptor read_end_;
  FileDescriptor write_end_;
  std::array<struct sigaction, kCaught.size()> previous_{};
};

// While it lives, it takes all signals, and Ctrl-C requests a stop.
class InterruptWatch {
 public:
  InterruptWatch(const Signals& signals, std::stop_source cancel);

  // Ends the watch, and tells whether Ctrl-C came.
  bool Finish();

 private:
  void Watch(const std::stop_token& finished);

  const Signals& signals_;
  std::stop_source cancel_;
  bool interrupted_ = false;  // The thread's, until it is joined.
  std::jthread thread_;
};

}  // namespace pastdb::cli::shell
