#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace pastdb::cli {

// Write to standard output, and throw if that fails.
void PrintResults(std::string_view text);
void FlushResults();

bool IsOutputATerminal();

struct TerminalSize {
  std::size_t rows = 24;
  std::size_t columns = 80;
};

// Returns the default size if `descriptor` is not a terminal or reports no size.
TerminalSize SizeOfTerminal(int descriptor);

void SayLine(std::string_view line);

// Prints a line on standard error. Users' text in it must already be printable.
template <typename... Args>
void Say(fmt::format_string<Args...> format, Args&&... args) {
  SayLine(fmt::format(format, std::forward<Args>(args)...));
}

// Quotes `text` as one word for a POSIX shell.
std::string ShellQuoted(std::string_view text);

// The program's name as the user typed it, for suggested commands.
std::string ProgramName();

// A Gremlin string that means exactly `text`.
std::string GremlinQuoted(std::string_view text);

// 12.3 ms, 4.5 s.
std::string FormatSeconds(double seconds);

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  std::string Text() const { return FormatSeconds(seconds()); }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
};

// Draws on standard error if that is a terminal, and erases its line at the end.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void Show(std::string_view activity, std::optional<double> fraction, std::uint64_t rows);

 private:
  bool on_terminal_;
  std::string activity_;
  Stopwatch since_drawn_;
};

}  // namespace pastdb::cli
