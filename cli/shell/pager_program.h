#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <thread>

#include "base/file_descriptor.h"

namespace pastdb::cli::shell {

// $PAGER, or else less. Returns nullopt if the program is not installed.
std::optional<std::string> FindPagerCommand();

// A running pager. SIGPIPE must be caught.
class PagerProgram {
 public:
  // Requests a stop when the program ends.
  PagerProgram(const std::string& command, std::stop_source on_exit);

  // Blocks while the pager is not reading. Text is dropped once the pager has quit.
  void Write(std::string_view text) const;

  // Waits until the user quits the pager. Throws if the pager could not be run.
  void Close();

 private:
  int status_ = 0;  // Owned by waiter_ until it is joined.
  std::jthread waiter_;
  FileDescriptor input_;  // Declared last, so the pager sees EOF before waiter_ is joined.
};

}  // namespace pastdb::cli::shell
