#pragma once

#include <array>
#include <csignal>
#include <stop_token>
#include <thread>

#include "base/file_descriptor.h"

namespace pastdb::cli::shell {

// Turns terminal signals into bytes on a pipe (the self-pipe trick), since a handler may run on any
// thread and can safely do little else. Only one instance may exist at a time.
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

  // Readable when Take may have something to return.
  int descriptor() const { return read_end_.get(); }

  // The signals since the last call. Never blocks.
  Arrived Take() const;

 private:
  // SIGPIPE is caught so that a pager may quit early. SIG_IGN would be inherited by child
  // processes.
  static constexpr std::array kCaught{SIGINT, SIGWINCH, SIGCONT, SIGPIPE};

  FileDescriptor read_end_;
  FileDescriptor write_end_;
  std::array<struct sigaction, kCaught.size()> previous_{};
};

// While alive, consumes all signals, and turns Ctrl-C into a stop request.
class InterruptWatch {
 public:
  InterruptWatch(const Signals& signals, std::stop_source cancel);

  // Ends the watch, and returns whether Ctrl-C was pressed.
  bool Finish();

 private:
  void Watch(const std::stop_token& finished);

  const Signals& signals_;
  std::stop_source cancel_;
  bool interrupted_ = false;  // Owned by thread_ until it is joined.
  std::jthread thread_;
};

}  // namespace pastdb::cli::shell
