#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace pastdb::completion {

struct Token {
  enum class Kind : std::uint8_t {
    kWord,      // A name, or digits.
    kText,      // Without its quotes.
    kOpenText,  // A string whose closing quote has not been typed.
    kComment,
    kSymbol,  // Any other character.
  };

  bool IsSymbolIn(std::string_view symbols) const {
    return kind == Kind::kSymbol && symbols.find(text[0]) != std::string_view::npos;
  }

  Kind kind = Kind::kSymbol;
  std::string_view text;
};

// Tokenizes an incomplete query, which the parser would reject. Never fails.
class Lexer {
 public:
  // Continues from the lines of earlier calls. The tokens point into `lines`.
  std::vector<Token> Read(std::string_view lines);

  bool inside_quotes() const { return quote_ != 0; }

 private:
  Token TakeText(std::string_view& rest);

  char quote_ = 0;
};

}  // namespace pastdb::completion
