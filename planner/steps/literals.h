#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/error.h"
#include "parser/syntax.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// The link after an optional `prefix.`, if `expression` is just that: desc, or Order.desc.
std::optional<std::string_view> TokenOf(const parser::Expression& expression,
                                        std::string_view prefix);

// Steps, and not a token or datetime().
bool IsTraversal(const parser::Expression& expression);

// Whether it starts as one of the predicates does.
bool NamesPredicate(const parser::Expression& expression);

// "; did you mean 'x'?", or nothing.
std::string Suggestion(std::string_view word, std::span<const std::string> candidates);

// Reads the arguments of one query as values. A mistake gets a caret in the query's text.
class Literals {
 public:
  // What the operands of a predicate will be compared with.
  enum class Compared : std::uint8_t {
    kAnything,
    kKeys,
    kTimes,
    kLabels,  // They name what has those labels. That of within() or without() is put in a list.
  };

  explicit Literals(std::string_view query) : query_(query) {}

  template <typename... Args>
  [[noreturn]] void Fail(parser::Span span, fmt::format_string<Args...> format,
                         Args&&... args) const {
    parser::FailAt(query_, span, fmt::format(format, std::forward<Args>(args)...));
  }

  // A literal, or datetime().
  Value Scalar(const parser::Expression& expression) const;

  // Or a list or map of such.
  Value Constant(const parser::Expression& expression) const;

  // Text that does not start as Gremlin's hidden names do.
  std::string Label(const parser::Expression& expression) const;

  std::string Text(const parser::Expression& expression) const;
  std::string Key(const parser::Expression& expression) const;
  Instant Time(const parser::Expression& expression) const;

  // Passes text such as '7h' to `parse`, one of the parsers of model/units.h.
  template <typename Parse>
  auto Amount(const parser::Expression& expression, std::string_view what, Parse parse) const {
    const std::string text = ScalarText(Scalar(expression));
    return At(expression.span, [&] { return parse(text, what); });
  }

  // Puts a caret there if `read` fails.
  template <typename Read>
  auto At(parser::Span span, Read read) const {
    try {
      return read();
    } catch (const Error& error) {
      Fail(span, "{}", error.what());
    }
  }

  // A plain value stands for eq(value).
  Predicate ToPredicate(const parser::Expression& expression, Compared compared) const;

 private:
  Value Operand(const parser::Expression& expression, Compared compared) const;
  Predicate Comparison(const parser::Call& call, Compared compared) const;

  std::string_view query_;
};

// Arguments, with the items of a list in the list's place.
std::vector<const parser::Expression*> Flattened(
    std::span<const parser::Expression* const> arguments);

}  // namespace pastdb::planner
