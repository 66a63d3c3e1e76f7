#include "parser/printer.h"

#include <algorithm>
#include <utility>

#include <absl/strings/ascii.h>

#include "base/digits.h"
#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::parser {
namespace {

class Printer {
 public:
  std::string Take() { return std::move(text_); }

  void Print(Expression& expression) {
    expression.span.begin = text_.size();
    if (expression.kind == Expression::Kind::kLiteral) {
      Literal(expression.literal);
    } else if (expression.kind == Expression::Kind::kChain) {
      for (Call& call : expression.calls) Link(call, &call == expression.calls.data());
    } else if (expression.kind == Expression::Kind::kMap && expression.items.empty()) {
      text_ += "[:]";
    } else if (expression.is_set) {
      Bracketed('{', expression.items, '}');
    } else {
      Bracketed('[', expression.items, ']');
    }
    expression.span.end = text_.size();
  }

 private:
  void Link(Call& call, bool is_first) {
    const auto is_letter = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
    if (call.name.empty() || IsDigit(call.name[0]) || !std::ranges::all_of(call.name, is_letter))
      FailInput("{} is not the name of a step, a predicate or a token", Quoted(call.name));
    if (!is_first) {
      if (++links_ > limits::kQuerySteps) FailInput("{}", TooManySteps());
      text_ += '.';
    }
    call.span = {text_.size(), text_.size() + call.name.size()};
    text_ += call.name;
    if (call.has_brackets) Bracketed('(', call.arguments, ')');
  }

  void Bracketed(char open, std::vector<Argument>& arguments, char close) {
    if (++depth_ > limits::kQueryDepth) FailInput("{}", NestedTooDeep());
    text_ += open;
    for (const char* separator = ""; Argument & argument : arguments) {
      text_ += std::exchange(separator, ", ");
      if (argument.is_named) Key(argument);
      Print(argument.value);
    }
    text_ += close;
    --depth_;
  }

  void Key(Argument& argument) {
    argument.name_span.begin = text_.size();
    if (argument.name == kIdKey || argument.name == kLabelKey) {
      text_ += fmt::format("(T.{})", argument.name.substr(1));
    } else {
      Text(argument.name);
    }
    argument.name_span.end = text_.size();
    text_ += ": ";
  }

  void Text(const std::string& text) {
    text_ += '\'';
    for (const char c : text) {
      if (absl::ascii_iscntrl(c)) {
        text_ += fmt::format("\\u{:04x}", static_cast<int>(c));
        continue;
      }
      if (c == '\'' || c == '\\') text_ += '\\';
      text_ += c;
    }
    text_ += '\'';
  }

  void Literal(const Value& value) {
    if (const auto* text = value.If<std::string>()) {
      Text(*text);
    } else if (value.type() == Type::kTime) {
      text_ += fmt::format("datetime('{}')", ScalarText(value));
    } else {
      text_ += ScalarText(value);
    }
  }

  std::string text_;
  std::size_t depth_ = 0;
  std::size_t links_ = 0;
};

}  // namespace

std::string Print(Expression& query) {
  Printer printer;
  printer.Print(query);
  return printer.Take();
}

}  // namespace pastdb::parser
