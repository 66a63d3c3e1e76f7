#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace pastdb::completion {

struct Token {
  enum class Kind : std::uint8_t {
    kWord,      // A name, or digits.
    kText,      // Without its quotes.
    kOpenText,  // The same, but its quote is not closed yet.
    kComment,
    kMark,  // Any other character.
  };

  bool IsMarkIn(std::string_view marks) const {
    return kind == Kind::kMark && marks.find(text[0]) != std::string_view::npos;
  }

  Kind kind = Kind::kMark;
  std::string_view text;
};

// Cuts up a query that is still being typed, which the parser would refuse. It never fails.
class Lexer {
 public:
  // Goes on from the lines that it has read before. The tokens point into `lines`.
  std::vector<Token> Read(std::string_view lines);

  bool inside_quotes() const { return quote_ != 0; }

 private:
  Token TakeText(std::string_view& rest);

  char quote_ = 0;
};

}  // namespace pastdb::completion
