#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "engine/completion/lexer.h"

namespace pastdb::cli::shell {

// How long a line that could be a whole query waits for a next one that starts with a dot. Pasted
// and piped lines come sooner, and nobody notices the delay.
inline constexpr std::chrono::milliseconds kWaitForNextLine{20};

// Whether `text` is a shell command, such as :help, rather than a query.
bool IsCommand(std::string_view text);

// Skips leading whitespace and comments.
std::string_view SkipBlanks(std::string_view text);

// A query or a command, put together from lines.
class Statement {
 public:
  // A line of only whitespace and comments does not start a statement.
  void Add(std::string_view line);

  const std::string& text() const { return text_; }
  bool empty() const { return text_.empty(); }

  // Whether the statement continues on the next line, given the input buffered after it.
  bool GoesOn(std::string_view ahead) const;

 private:
  std::string text_;
  completion::Lexer lexer_;
  std::string open_brackets_;
  bool ends_in_dot_ = false;
  bool is_over_ = false;  // No further line could extend or fix the statement.
};

}  // namespace pastdb::cli::shell
