#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <thread>

#include "base/file_descriptor.h"

namespace pastdb::cli::shell {

// $PAGER, or else less. Nothing if that is not installed.
std::optional<std::string> FindPagerCommand();

// A running pager. SIGPIPE must be caught.
class PagerProgram {
 public:
  // Requests a stop when the program ends.
  PagerProgram(const std::string& command, std::stop_source on_exit);

  // Waits while the pager is not reading. Text for one that has quit is dropped.
  void Write(std::string_view text) const;

  // Waits until the user leaves it. Fails if it could not be run.
  void Close();

 private:
  int status_ = 0;  // The thread's, until it is joined.
  std::jthread waiter_;
  FileDescriptor input_;  // Last, so that the program sees its end before it is waited for.
};

}  // namespace pastdb::cli::shell
