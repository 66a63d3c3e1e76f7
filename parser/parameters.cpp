#include "parser/parameters.h"

#include <cmath>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::parser {
namespace {

class Substitution {
 public:
  explicit Substitution(const Map& parameters) {
    for (const auto& [name, value] : parameters) values_[name.As<std::string>()] = &value;
  }

  void Inside(Expression& expression) {
    for (Argument& item : expression.items) Replace(item.value);
    for (Call& call : expression.calls) {
      for (Argument& argument : call.arguments) Replace(argument.value);
    }
  }

 private:
  void Replace(Expression& expression) {
    const bool is_name = expression.calls.size() == 1 && !expression.calls[0].has_brackets;
    const auto found = is_name ? values_.find(expression.calls[0].name) : values_.end();
    if (found == values_.end()) return Inside(expression);
    expression = Spelled(*found->second, found->first, expression.span);
  }

  // Every part of it has the span of the name, for carets.
  Expression Spelled(const Value& value, std::string_view name, Span span) {
    Expression expression{.span = span};
    if (const auto* list = value.If<List>()) {
      expression.kind = Expression::Kind::kList;
      for (const Value& item : *list)
        expression.items.push_back({.value = Spelled(item, name, span)});
    } else if (const auto* map = value.If<Map>()) {
      expression.kind = Expression::Kind::kMap;
      for (const auto& [key, item] : *map) {
        if (key.type() != Type::kText)
          FailInput("the keys of the map {} must be text", Quoted(name));
        Spend(key);
        expression.items.push_back({true, key.As<std::string>(), span, Spelled(item, name, span)});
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
  void Spend(const Value& value) {
    constexpr std::size_t kBytesOfAValue = 32;
    const auto* text = value.If<std::string>();
    bytes_ += kBytesOfAValue + (text == nullptr ? 0 : text->size());
    if (bytes_ > limits::kRequestBytes) {
      FailInput(ErrorCode::kTooLarge,
                "the parameters come to more than {} values or {} MiB; split the query",
                FormatCount(limits::kRequestBytes / kBytesOfAValue), limits::kRequestBytes >> 20);
    }
  }

  std::map<std::string_view, const Value*> values_;
  std::size_t bytes_ = 0;
};

}  // namespace

void BindParameters(Expression& query, const Map& parameters) {
  if (!parameters.empty()) Substitution(parameters).Inside(query);
}

}  // namespace pastdb::parser
