#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/error.h"
#include "parser/syntax.h"
#include "planner/plan/gtype.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// The token's name, if `expression` is only a name with an optional `prefix.`: desc, or Order.desc.
std::optional<std::string_view> TokenOf(const parser::Expression& expression,
                                        std::string_view prefix);

// True for a chain of steps, as opposed to a token or datetime().
bool IsTraversal(const parser::Expression& expression);

// Whether the expression starts with the name of a predicate.
bool NamesPredicate(const parser::Expression& expression);

// "; did you mean 'x'?", or nothing.
std::string Suggestion(std::string_view word, std::span<const std::string> candidates);

// Reads the arguments of one query as values. An error gets a caret in the query's text.
class Literals {
 public:
  // What the operands of a predicate will be compared with.
  enum class Compared : std::uint8_t {
    kAnything,
    kKeys,
    kTimes,
    // Operands are as() labels. The operand of within() or without() is wrapped in a list.
    kLabels,
  };

  explicit Literals(std::string_view query) : query_(query) {}

  template <typename... Args>
  [[noreturn]] void Fail(parser::Span span, fmt::format_string<Args...> format,
                         Args&&... args) const {
    parser::FailAt(query_, span, fmt::format(format, std::forward<Args>(args)...));
  }

  // A literal, or datetime().
  Value Scalar(const parser::Expression& expression) const;

  // A scalar, or a list or map of constants.
  Value Constant(const parser::Expression& expression) const;

  // Text that does not start with the prefix of Gremlin's hidden names.
  std::string Label(const parser::Expression& expression) const;

  std::string Text(const parser::Expression& expression) const;
  std::string Key(const parser::Expression& expression) const;
  Instant Time(const parser::Expression& expression) const;

  // A token such as GType.INT, or text that names it or its Java class.
  const GType& ToGType(const parser::Expression& expression) const;

  // Passes text such as '7h' to `parse`, one of the parsers of model/units.h.
  template <typename Parse>
  auto Amount(const parser::Expression& expression, std::string_view what, Parse parse) const {
    const std::string text = ScalarText(Scalar(expression));
    return At(expression.span, [&] { return parse(text, what); });
  }

  // Calls `read`, and adds a caret at `span` to any error that it throws about its input.
  template <typename Read>
  auto At(parser::Span span, Read read) const {
    try {
      return read();
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kCancelled || error.code() == ErrorCode::kTimeout) throw;
      Fail(span, "{}", error.what());
    }
  }

  // A plain value stands for eq(value).
  Predicate ToPredicate(const parser::Expression& expression, Compared compared) const;

 private:
  Value Operand(const parser::Expression& expression, Compared compared) const;
  Value OperandOfTest(const parser::Expression& expression, Predicate::Test test,
                      Compared compared) const;
  Predicate Comparison(const parser::Call& call, Compared compared) const;

  std::string_view query_;
  mutable std::size_t regexes_ = 0;  // How many have been read.
};

// The arguments, with each list replaced by its items.
std::vector<const parser::Expression*> Flattened(
    std::span<const parser::Expression* const> arguments);

}  // namespace pastdb::planner
