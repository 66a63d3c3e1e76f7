#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cli/shell/signals.h"

namespace pastdb::cli::shell {

// Merges the terminal's input characters and signals into one event stream. libedit's own reader
// misses a signal delivered to another thread, and cannot expose pasted input that is still unread.
class Keyboard {
 public:
  enum class Event : std::uint8_t { kCharacter, kInterrupt, kResize, kResume, kEnd };

  explicit Keyboard(const Signals& signals) : signals_(signals) {}

  // Waits for the next event. The locale must be UTF-8; other bytes come as U+FFFD.
  Event Next(wchar_t& character);

  // Buffered input that Next has not returned yet.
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
