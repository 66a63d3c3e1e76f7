#include "cli/shell/pager.h"

#include <algorithm>

#include <termios.h>

#include "base/text.h"

namespace pastdb::cli::shell {
namespace {

constexpr char kControlC = 3;
constexpr char kControlD = 4;

// The result includes the line break, if any.
std::string_view TakeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
  text.remove_prefix(line.size());
  return line;
}

// A scope guard for raw mode: keys arrive unbuffered and without echo, and Ctrl-C is a plain key.
class SingleKeys {
 public:
  SingleKeys() {
    tcgetattr(STDIN_FILENO, &usual_);
    termios single = usual_;
    single.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO | ISIG);
    single.c_cc[VMIN] = 1;
    single.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &single);
  }
  SingleKeys(const SingleKeys&) = delete;
  SingleKeys& operator=(const SingleKeys&) = delete;
  ~SingleKeys() { tcsetattr(STDIN_FILENO, TCSANOW, &usual_); }

 private:
  termios usual_{};
};

// How many more rows the user wants to see.
std::size_t AskForMore(std::size_t screenful) {
  constexpr std::string_view kQuestion = "-- More: Space, Enter or q --";
  const SingleKeys single_keys;
  PrintResults(kQuestion);
  FlushResults();
  std::optional<std::size_t> rows;
  while (!rows) {
    char key = 0;
    if (read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == kControlC || key == kControlD)
      rows = 0;
    if (key == ' ') rows = screenful;
    if (key == '\n' || key == '\r') rows = 1;
  }
  PrintResults(fmt::format("\r{:{}}\r", "", kQuestion.size()));
  return *rows;
}

// Two rows are left for the count and the prompt.
std::size_t Screenful(TerminalSize screen) { return std::max<std::size_t>(screen.rows, 3) - 2; }

}  // namespace

Pager::Pager(bool is_on, std::stop_source cancel)
    : mode_(is_on && IsOutputATerminal() ? Mode::kHolding : Mode::kDirect),
      cancel_(std::move(cancel)),
      screen_(SizeOfTerminal(STDOUT_FILENO)),
      rows_left_(Screenful(screen_)) {}

std::size_t Pager::RowsOf(std::string_view line) const {
  if (line.ends_with('\n')) line.remove_suffix(1);
  return std::max<std::size_t>((DisplayWidth(line) + screen_.columns - 1) / screen_.columns, 1);
}

void Pager::Hold(std::string_view text) {
  held_ += text;
  std::size_t rows = 0;
  for (std::string_view rest = held_; !rest.empty() && rows <= rows_left_;)
    rows += RowsOf(TakeLine(rest));
  if (rows <= rows_left_) return;
  if (const auto command = FindPagerCommand()) program_.emplace(*command, cancel_);
  mode_ = program_ ? Mode::kProgram : Mode::kByScreen;
  Print(std::exchange(held_, {}));
}

void Pager::MakeRoomFor(std::string_view line) {
  if (rows_left_ == 0 && !inside_line_) {
    rows_left_ = AskForMore(Screenful(screen_));
    if (rows_left_ == 0) cancel_.request_stop();
  }
  rows_left_ -= std::min(rows_left_, RowsOf(line));
}

void Pager::PrintLines(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = TakeLine(text);
    if (mode_ == Mode::kByScreen) MakeRoomFor(line);
    if (cancel_.stop_requested()) return;
    PrintResults(line);
    inside_line_ = !line.ends_with('\n');
  }
}

void Pager::Print(std::string_view text) {
  if (cancel_.stop_requested()) return;
  if (mode_ == Mode::kDirect) return PrintLines(text);
  if (mode_ == Mode::kHolding) return Hold(text);
  const Stopwatch stopwatch;
  if (program_) {
    program_->Write(text);
  } else {
    PrintLines(text);
  }
  seconds_paging_ += stopwatch.seconds();
}

void Pager::Close() {
  if (program_) return program_->Close();
  PrintResults(held_);
  if (held_.empty() ? inside_line_ : !held_.ends_with('\n')) PrintResults("\n");
  FlushResults();
}

}  // namespace pastdb::cli::shell
