#include "engine/completion/lexer.h"

#include <algorithm>

#include "base/text.h"

namespace pastdb::completion {
namespace {

bool IsWordCharacter(char c) {
  return IsDigit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

std::string_view Take(std::string_view& rest, std::size_t size) {
  const std::string_view taken = rest.substr(0, size);
  rest.remove_prefix(taken.size());
  return taken;
}

}  // namespace

Token Lexer::TakeText(std::string_view& rest) {
  std::size_t size = 0;
  while (size < rest.size() && rest[size] != quote_) size += rest[size] == '\\' ? 2 : 1;
  const std::string_view text = Take(rest, size);
  if (Take(rest, 1).empty()) return {Token::Kind::kOpenText, text};
  quote_ = 0;
  return {Token::Kind::kText, text};
}

std::vector<Token> Lexer::Read(std::string_view lines) {
  std::vector<Token> tokens;
  if (inside_quotes()) tokens.push_back(TakeText(lines));
  while (true) {
    Take(lines, lines.find_first_not_of(" \t\r\n"));
    if (lines.empty()) return tokens;
    if (lines[0] == '\'' || lines[0] == '"') {
      quote_ = Take(lines, 1)[0];
      tokens.push_back(TakeText(lines));
    } else if (lines.starts_with("//")) {
      tokens.push_back({Token::Kind::kComment, Take(lines, lines.find_first_of("\r\n"))});
    } else if (IsWordCharacter(lines[0])) {
      const auto size = std::ranges::find_if_not(lines, IsWordCharacter) - lines.begin();
      tokens.push_back({Token::Kind::kWord, Take(lines, static_cast<std::size_t>(size))});
    } else {
      tokens.push_back({Token::Kind::kSymbol, Take(lines, 1)});
    }
  }
}

}  // namespace pastdb::completion
