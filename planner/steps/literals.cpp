#include "planner/steps/literals.h"

#include <set>

#include "base/text.h"
#include "model/elements.h"

namespace pastdb::planner {

using parser::Expression;

namespace {

// As for dedup(), 1 and 1.0 are different items.
Value SetOfConstants(const List& items) {
  const auto is_before = [](const Value* a, const Value* b) {
    return a->type() != b->type() ? a->type() < b->type() : IsBefore(*a, *b);
  };
  std::set<const Value*, decltype(is_before)> seen;
  List distinct;
  for (const Value& item : items) {
    if (seen.insert(&item).second) distinct.push_back(item);
  }
  return MakeSet(std::move(distinct));
}

}  // namespace

std::optional<std::string_view> TokenOf(const Expression& expression, std::string_view prefix) {
  std::span calls(expression.calls);
  if (calls.size() == 2 && calls[0].name == prefix && !calls[0].has_brackets)
    calls = calls.subspan(1);
  if (calls.size() != 1 || calls[0].has_brackets) return std::nullopt;
  return calls[0].name;
}

bool IsTraversal(const Expression& expression) {
  if (expression.calls.empty()) return false;
  const parser::Call& last = expression.calls.back();
  if (expression.calls.size() > 1) return last.has_brackets || expression.calls[0].has_brackets;
  return last.has_brackets && last.name != "datetime" && last.name != "DateTime";
}

std::string Suggestion(std::string_view word, std::span<const std::string> candidates) {
  const auto near = NearMiss(word, candidates);
  return near ? fmt::format("; did you mean {}?", Quoted(*near)) : "";
}

std::vector<const Expression*> Flattened(std::span<const Expression* const> arguments) {
  std::vector<const Expression*> flat;
  for (const Expression* argument : arguments) {
    if (argument->kind != Expression::Kind::kList) {
      flat.push_back(argument);
      continue;
    }
    for (const parser::Argument& item : argument->items) flat.push_back(&item.value);
  }
  return flat;
}

Value Literals::Scalar(const Expression& expression) const {
  if (expression.kind == Expression::Kind::kLiteral) return expression.literal;
  if (expression.calls.size() == 1) {
    const parser::Call& call = expression.calls[0];
    if (call.name == "datetime" || call.name == "DateTime") {
      if (call.arguments.size() != 1)
        Fail(call.span, "give one time, as in datetime('2024-03-01')");
      return Time(call.arguments[0].value);
    }
    if (!call.has_brackets) {
      Fail(call.span,
           "{0} has no meaning here; text goes in quotes: {1}, or give a parameter called {0}",
           call.name, Quoted(call.name));
    }
  }
  Fail(expression.span, "expected one value: text, a number, a boolean or datetime()");
}

Value Literals::Constant(const Expression& expression) const {
  if (expression.kind == Expression::Kind::kList) {
    List list;
    for (const parser::Argument& item : expression.items) list.push_back(Constant(item.value));
    return expression.is_set ? SetOfConstants(list) : Value(std::move(list));
  }
  if (expression.kind != Expression::Kind::kMap) return Scalar(expression);
  Map map;
  for (const parser::Argument& item : expression.items) {
    const bool is_token = item.name == parser::kIdKey || item.name == parser::kLabelKey;
    map.emplace_back(is_token ? MakeToken(item.name.substr(1)) : Value(item.name),
                     Constant(item.value));
  }
  return map;
}

std::string Literals::Label(const Expression& expression) const {
  std::string label = Text(expression);
  if (label.starts_with('~')) Fail(expression.span, "a name cannot start with '~'; choose another");
  return label;
}

std::string Literals::Text(const Expression& expression) const {
  const Value value = Scalar(expression);
  if (value.type() != Type::kText) {
    Fail(expression.span, "expected text in quotes, not {}", pastdb::Describe(value.type()));
  }
  return value.As<std::string>();
}

std::string Literals::Key(const Expression& expression) const {
  const Value value = Scalar(expression);
  if (value.type() != Type::kText && value.type() != Type::kInteger) {
    Fail(expression.span, "a key is text or an integer, not {}; put it in quotes",
         pastdb::Describe(value.type()));
  }
  return ScalarText(value);
}

Instant Literals::Time(const Expression& expression) const {
  const Value value = Scalar(expression);
  if (const auto* instant = value.If<Instant>()) return *instant;
  if (const auto* text = value.If<std::string>()) {
    if (const auto instant = ParseInstant(*text)) return *instant;
  }
  Fail(expression.span,
       "expected a time in quotes, such as '2024', '2024-03-01' or "
       "'2024-03-01T08:30:00+01:00'");
}

const GType& Literals::ToGType(const Expression& expression) const {
  const std::optional<std::string_view> token = TokenOf(expression, "GType");
  const auto* text = expression.literal.If<std::string>();
  const std::string_view name = text != nullptr ? std::string_view(*text) : token.value_or("");
  std::vector<std::string> names;
  for (const GType& type : GTypes()) {
    if (name == type.name || name == type.java_class || name == AsciiLower(type.name)) return type;
    names.emplace_back(type.name);
  }
  Fail(expression.span, "expected a type, such as GType.STRING, GType.NUMBER or GType.DATETIME{}",
       Suggestion(name, names));
}

Value Literals::Operand(const Expression& expression, Compared compared) const {
  if (compared == Compared::kLabels) return Text(expression);
  Value value = Constant(expression);
  if (compared == Compared::kKeys && value.type() == Type::kInteger) return ScalarText(value);
  if (compared == Compared::kTimes && (value.type() == Type::kText || IsNumber(value.type())))
    return Time(expression);
  return value;
}

}  // namespace pastdb::planner
