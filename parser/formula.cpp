#include "parser/formula.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include <absl/strings/ascii.h>

#include "base/text.h"
#include "model/limits.h"
#include "parser/span_error.h"

namespace pastdb::parser {
namespace {

struct MathFunction {
  std::string_view name;
  double (*apply)(double);
};

constexpr auto kMathFunctions = std::to_array<MathFunction>({
    {"abs", [](double x) { return std::abs(x); }},
    {"acos", [](double x) { return std::acos(x); }},
    {"asin", [](double x) { return std::asin(x); }},
    {"atan", [](double x) { return std::atan(x); }},
    {"cbrt", [](double x) { return std::cbrt(x); }},
    {"ceil", [](double x) { return std::ceil(x); }},
    {"cos", [](double x) { return std::cos(x); }},
    {"cosh", [](double x) { return std::cosh(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"floor", [](double x) { return std::floor(x); }},
    {"log", [](double x) { return std::log(x); }},
    {"log10", [](double x) { return std::log10(x); }},
    {"log2", [](double x) { return std::log2(x); }},
    {"signum", [](double x) { return (x > 0 ? 1.0 : 0.0) - (x < 0 ? 1.0 : 0.0); }},
    {"sin", [](double x) { return std::sin(x); }},
    {"sinh", [](double x) { return std::sinh(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"tan", [](double x) { return std::tan(x); }},
    {"tanh", [](double x) { return std::tanh(x); }},
});

// A recursive descent, with a method for each level of precedence.
class FormulaParser {
 public:
  explicit FormulaParser(std::string_view text) : text_(text) { Advance(); }

  Formula Whole() && {
    Sum();
    if (!token().empty()) FailExpecting("one of + - * / % ^, or the end");
    return std::move(formula_);
  }

 private:
  using Kind = Formula::Instruction::Kind;

  static constexpr std::string_view kOpening = "([{";
  static constexpr std::string_view kClosing = ")]}";

  static bool IsInName(char c) {
    return absl::ascii_isalnum(c) || c == '_' || !absl::ascii_isascii(c);
  }
  static bool IsInNumber(char c) { return IsDigit(c) || c == '.'; }

  char At(std::size_t index) const { return index < text_.size() ? text_[index] : '\0'; }
  std::string_view token() const { return text_.substr(span_.begin, span_.end - span_.begin); }
  char first() const { return At(span_.begin); }
  bool AtBracket() const { return kOpening.find(first()) != std::string_view::npos; }

  // Moves to the next token: a number, a name, one other character, or at the end nothing.
  void Advance() {
    std::size_t at = span_.end;
    while (absl::ascii_isspace(At(at))) ++at;
    span_.begin = at;
    if (IsInNumber(At(at))) {
      while (IsInNumber(At(at))) ++at;
      if (At(at) == 'e' || At(at) == 'E') at += At(at + 1) == '+' || At(at + 1) == '-' ? 2 : 1;
    }
    while (IsInName(At(at))) ++at;
    span_.end = std::min(std::max(at, span_.begin + 1), text_.size());
  }

  bool Accept(char symbol) {
    if (first() != symbol) return false;
    Advance();
    return true;
  }

  [[noreturn]] void FailExpecting(std::string_view expected) const {
    throw SpanError(fmt::format("math() expected {}, but found {}", expected,
                                token().empty() ? "the end" : Quoted(token())),
                    span_);
  }

  void Add(Formula::Instruction instruction) { formula_.program.push_back(instruction); }

  void Sum() {
    Product();
    for (char symbol = first(); Accept('+') || Accept('-'); symbol = first()) {
      Product();
      Add({symbol == '+' ? Kind::kAdd : Kind::kSubtract});
    }
  }

  void Product() {
    Signed();
    for (char symbol = first(); Accept('*') || Accept('/') || Accept('%'); symbol = first()) {
      Signed();
      const Kind division = symbol == '/' ? Kind::kDivide : Kind::kRemainder;
      Add({symbol == '*' ? Kind::kMultiply : division});
    }
  }

  // A power binds tighter than a sign, and groups from the right. All recursion passes here.
  void Signed() {
    if (depth_++ > limits::kQueryDepth) throw SpanError(NestedTooDeep(), span_);
    if (Accept('-')) {
      Signed();
      Add({.kind = Kind::kFunction, .function = [](double x) { return -x; }});
    } else if (Accept('+')) {
      Signed();
    } else {
      Operand();
      if (Accept('^')) {
        Signed();
        Add({Kind::kPower});
      }
    }
    --depth_;
  }

  void Operand() {
    if (AtBracket()) return Bracketed();
    if (IsInNumber(first())) return Number();
    if (!IsInName(first())) FailExpecting("a number, a variable, a function or a bracket");
    const std::string_view name = token();
    const Span span = span_;
    Advance();
    const auto* function = std::ranges::find(kMathFunctions, name, &MathFunction::name);
    if (function == kMathFunctions.end())
      return AtBracket() ? FailNoFunction(name, span) : Variable(name, span);
    // Without brackets, a function takes all that follows it: `sin _ + 1` is `sin(_ + 1)`.
    AtBracket() ? Bracketed() : Sum();
    Add({.kind = Kind::kFunction, .function = function->apply});
  }

  void Bracketed() {
    const char closing = kClosing[kOpening.find(first())];
    Advance();
    Sum();
    if (!Accept(closing)) FailExpecting(fmt::format("one of + - * / % ^, or '{}'", closing));
  }

  void Number() {
    const std::optional<double> number = ParseDouble(token());
    if (!number) FailExpecting("a number such as 2, 0.5 or 1e3");
    Add({.number = *number});
    Advance();
  }

  void Variable(std::string_view name, Span span) {
    const auto [found, is_new] = indexes_.try_emplace(name, indexes_.size());
    if (indexes_.size() > limits::kPropertyNames) {
      throw SpanError(
          fmt::format("math() takes at most {} variables; split it", limits::kPropertyNames), span);
    }
    if (is_new) formula_.variables.push_back({std::string(name), span});
    Add({.kind = Kind::kVariable, .variable = found->second});
  }

  [[noreturn]] static void FailNoFunction(std::string_view name, Span span) {
    std::vector<std::string> names;
    for (const MathFunction& function : kMathFunctions) names.emplace_back(function.name);
    throw SpanError(
        fmt::format("math() has no function {}, only {}", Quoted(name), QuotedList(names)), span);
  }

  std::string_view text_;
  Span span_;  // Of the current token.
  std::size_t depth_ = 0;
  std::map<std::string_view, std::size_t> indexes_;  // Of the variables.
  Formula formula_;
};

}  // namespace

Formula ParseFormula(std::string_view text) { return FormulaParser(text).Whole(); }

}  // namespace pastdb::parser
