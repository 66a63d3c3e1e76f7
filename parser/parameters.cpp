#include "parser/parameters.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::parser {
namespace {

constexpr std::string_view kNowParameter = "datetime()";

}  // namespace

std::optional<std::string_view> ParameterName(const Expression& argument) {
  if (!argument.parameter.empty()) return argument.parameter;
  if (argument.calls.size() != 1) return std::nullopt;
  const Call& call = argument.calls[0];
  if (!call.has_brackets) return call.name;
  const bool is_now =
      call.arguments.empty() && (call.name == "datetime" || call.name == "DateTime");
  return is_now ? std::optional(kNowParameter) : std::nullopt;
}

Parameters::Parameters(const Map& values) {
  for (const auto& [name, value] : values) values_[name.As<std::string>()] = &value;
}

const Value* Parameters::Find(std::string_view name) const {
  if (name == kNowParameter) return &now_;
  const auto found = values_.find(name);
  return found == values_.end() ? nullptr : found->second;
}

void Parameters::Substitute(Expression& argument) {
  const std::optional<std::string_view> name = ParameterName(argument);
  if (const Value* value = name ? Find(*name) : nullptr) {
    Expression given = ExpressionOf(*value, *name, argument.span);
    given.parameter = *name;
    argument = std::move(given);
    return;
  }
  for (Argument& item : argument.items) Substitute(item.value);
  Substitute(argument.calls);
}

void Parameters::Substitute(std::span<Call> calls) {
  for (Call& call : calls) {
    for (Argument& argument : call.arguments) Substitute(argument.value);
  }
}

// Every part of the value gets the span of the name, for the carets in errors.
Expression Parameters::ExpressionOf(const Value& value, std::string_view name, Span span) {
  Expression expression{.span = span};
  if (const auto* list = value.IfItems()) {
    expression.kind = Expression::Kind::kList;
    expression.is_set = value.type() == Type::kSet;
    expression.items.reserve(std::min(list->size(), limits::kParameterValues));
    for (const Value& item : *list)
      expression.items.push_back({.value = ExpressionOf(item, name, span)});
  } else if (const auto* map = value.If<Map>()) {
    expression.kind = Expression::Kind::kMap;
    for (const auto& [key, item] : *map) {
      if (key.type() != Type::kText) FailInput("the keys of the map {} must be text", Quoted(name));
      Spend(key);
      expression.items.push_back(
          {true, key.As<std::string>(), span, ExpressionOf(item, name, span)});
    }
  } else if (value.type() == Type::kDouble && !std::isfinite(value.As<double>())) {
    FailInput("the parameter {} must be a finite number", Quoted(name));
  } else {
    expression.literal = value;
  }
  Spend(value);
  return expression;
}

// A short text could otherwise name a large value a thousand times.
void Parameters::Spend(const Value& value) {
  if (const auto* text = value.If<std::string>()) substituted_bytes_ += text->size();
  if (++substituted_values_ > limits::kParameterValues ||
      substituted_bytes_ > limits::kParameterTextBytes) {
    FailInput(ErrorCode::kTooLarge,
              "the parameters come to more than {} values or {} MiB; split the query",
              FormatCount(limits::kParameterValues), limits::kParameterTextBytes >> 20);
  }
}

}  // namespace pastdb::parser
