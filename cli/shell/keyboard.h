#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cli/shell/signals.h"

namespace pastdb::cli::shell {

// The characters and signals of the terminal on standard input, in one stream. libedit's own reader
// misses a signal that another thread takes, and cannot show what has been pasted but not yet read.
class Keyboard {
 public:
  enum class Event : std::uint8_t { kCharacter, kInterrupt, kResize, kResume, kEnd };

  explicit Keyboard(const Signals& signals) : signals_(signals) {}

  // Waits for the next event. The locale must be UTF-8; other bytes come as U+FFFD.
  Event Next(wchar_t& character);

  // What has come and is still to be handed over.
  std::string_view ahead() const { return std::string_view(bytes_).substr(begin_); }
  void DropAhead() { begin_ = bytes_.size(); }

 private:
  bool TakeCharacter(wchar_t& character);
  bool ReadMore();
  void ReadRestOfPaste();

  const Signals& signals_;
  std::string bytes_;
  std::size_t begin_ = 0;
};

}  // namespace pastdb::cli::shell
