#include "cli/terminal.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>

#include <sys/ioctl.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::cli {
namespace {

constexpr std::string_view kWipeLine = "\r\x1b[K";

// A failure to write to standard error cannot be reported.
void WriteError(std::string_view text) {
  static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr));
}

[[noreturn]] void FailToPrint() {
  Fail(ErrorClass::kRetry, "cannot write the results: {}", SystemErrorText());
}

std::string Escaped(std::string_view text, std::string_view special) {
  std::string escaped;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

}  // namespace

void PrintResults(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) FailToPrint();
}

bool IsOutputATerminal() { return isatty(STDOUT_FILENO) == 1; }

void FlushResults() {
  if (std::fflush(stdout) != 0) FailToPrint();
}

TerminalSize SizeOfTerminal(int descriptor) {
  winsize size{};
  if (ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_row == 0 || size.ws_col == 0) return {};
  return {size.ws_row, size.ws_col};
}

void SayLine(std::string_view line) {
  static_cast<void>(std::fflush(stdout));
  WriteError(fmt::format("{}\n", line));
}

std::string ShellQuoted(std::string_view text) {
  const auto is_plain = [](char c) {
    return IsDigit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ||
           std::string_view("_./-").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  if (text.find('!') == std::string_view::npos)
    return fmt::format("\"{}\"", Printable(Escaped(text, "\"$`\\")));
  std::string quoted = "'";  // Only single quotes keep a shell's history from a '!'.
  for (const char c : text) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return Printable(quoted + "'");
}

std::string ProgramName() { return ShellQuoted(program_invocation_name); }

std::string GremlinQuoted(std::string_view text) {
  return fmt::format("'{}'", Printable(Escaped(text, "'\\")));
}

std::string FormatSeconds(double seconds) {
  return seconds < 1 ? fmt::format("{:.1f} ms", seconds * 1000) : fmt::format("{:.1f} s", seconds);
}

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (!activity_.empty()) WriteError(kWipeLine);
}

void ProgressBar::Show(std::string_view activity, std::optional<double> fraction,
                       std::uint64_t rows) {
  constexpr double kSecondsBetweenFrames = 0.1;
  constexpr std::size_t kBarWidth = 24;
  if (!on_terminal_ || (activity == activity_ && since_drawn_.seconds() < kSecondsBetweenFrames))
    return;
  activity_ = activity;
  since_drawn_ = {};
  std::string line;
  if (fraction) {
    const std::string done(static_cast<std::size_t>(std::lround(*fraction * kBarWidth)), '#');
    line = fmt::format("[{:.<{}}] {:3.0f}%  ", done, kBarWidth, *fraction * 100);
  }
  if (rows > 0) line += CountOf(rows, "row") + "  ";
  line += activity;
  // A line that wraps could not be wiped.
  std::size_t cut = std::min(line.size(), SizeOfTerminal(STDERR_FILENO).columns - 1);
  while (cut < line.size() && (line[cut] & 0xC0) == 0x80) --cut;
  WriteError(fmt::format("{}{}", kWipeLine, line.substr(0, cut)));
}

}  // namespace pastdb::cli
