#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "engine/completion/lexer.h"

namespace pastdb::cli::shell {

// How long a line that could be a whole query waits for a next one that starts with a dot. Pasted
// and piped lines come sooner, and nobody notices the delay.
inline constexpr std::chrono::milliseconds kWaitForNextLine{20};

// Whether it is for the shell itself, such as :help, and no query.
bool IsCommand(std::string_view text);

// What is left after blanks and comments.
std::string_view SkipBlanks(std::string_view text);

// A query or a command, put together from lines.
class Statement {
 public:
  // Blanks and comments alone start nothing.
  void Add(std::string_view line);

  const std::string& text() const { return text_; }
  bool empty() const { return text_.empty(); }

  // Whether more lines belong to it, given the input that has come after it so far.
  bool GoesOn(std::string_view ahead) const;

 private:
  std::string text_;
  completion::Lexer lexer_;
  std::string open_brackets_;
  bool ends_in_dot_ = false;
  bool is_over_ = false;  // No further line could add to it, or mend it.
};

}  // namespace pastdb::cli::shell
