#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

#include "cli/shell/pager_program.h"
#include "cli/terminal.h"

namespace pastdb::cli::shell {

// Shows the output of one query. Output longer than the screen goes to a pager program or, if there
// is none, pauses for a key after each screen. Not thread-safe.
class Pager {
 public:
  // Quitting the pager requests a stop on `cancel`. Text printed after a stop is dropped.
  Pager(bool is_on, std::stop_source cancel);

  void Print(std::string_view text);

  // Returns when the shell has the terminal back.
  void Close();

  // Time spent in Print while paging, which is mostly time waiting for the user.
  double seconds_paging() const { return seconds_paging_; }

 private:
  enum class Mode : std::uint8_t { kDirect, kHolding, kProgram, kByScreen };

  std::size_t RowsOf(std::string_view line) const;
  void Hold(std::string_view text);
  void PrintLines(std::string_view text);
  void MakeRoomFor(std::string_view line);

  Mode mode_;
  std::stop_source cancel_;
  TerminalSize screen_;
  std::size_t rows_left_;
  std::string held_;
  std::optional<PagerProgram> program_;
  bool inside_line_ = false;
  double seconds_paging_ = 0;
};

}  // namespace pastdb::cli::shell
