#include "cli/shell/statement.h"

#include <algorithm>

#include "base/text.h"
#include "model/limits.h"

namespace pastdb::cli::shell {

bool IsCommand(std::string_view text) {
  text = Trim(text);
  // New users try these without the colon.
  return text.starts_with(':') || text == "help" || text == "quit" || text == "exit";
}

std::string_view SkipBlanks(std::string_view text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (!text.starts_with("//")) return text;
    text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
  }
}

void Statement::Add(std::string_view line) {
  if (empty() && SkipBlanks(line).empty()) return;
  is_over_ = empty() && IsCommand(line);
  if (!empty()) text_ += '\n';
  text_ += line;
  is_over_ |= text_.size() > limits::kQueryBytes;
  using completion::Token;
  for (const Token& token : lexer_.Read(line)) {
    if (token.kind == Token::Kind::kComment) continue;
    ends_in_dot_ = token.IsSymbolIn(".");
    if (token.IsSymbolIn("([")) {
      open_brackets_ += token.text;
    } else if (token.IsSymbolIn(")]") && open_brackets_.ends_with(token.text == ")" ? '(' : '[')) {
      open_brackets_.pop_back();
    } else if (token.IsSymbolIn(")];")) {
      is_over_ = true;
    }
  }
}

bool Statement::GoesOn(std::string_view ahead) const {
  if (empty() || is_over_) return false;
  return lexer_.inside_quotes() || !open_brackets_.empty() || ends_in_dot_ ||
         SkipBlanks(ahead).starts_with('.');
}

}  // namespace pastdb::cli::shell
