#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string_view>

#include "parser/syntax.h"

namespace pastdb::parser {

// The name of the parameter that `argument` stands for, or would stand for if one were given.
// datetime() with no argument is a parameter too, so that no cached plan keeps an old time.
std::optional<std::string_view> ParameterName(const Expression& argument);

// Visits each part of `argument` that has a ParameterName.
template <typename Visit>
void ForEachNameIn(const Expression& argument, const Visit& visit) {
  if (ParameterName(argument)) return visit(argument);
  for (const Argument& item : argument.items) ForEachNameIn(item.value, visit);
  for (const Call& call : argument.calls) {
    for (const Argument& inner : call.arguments) ForEachNameIn(inner.value, visit);
  }
}

// The parameters of one run of a query. The map must outlive this object.
class Parameters {
 public:
  explicit Parameters(const Map& values);

  // Null if there is no such parameter.
  const Value* Find(std::string_view name) const;

  // Gives every parameter among the arguments its value in this run, at any depth.
  void Substitute(Expression& argument);
  void Substitute(std::span<Call> calls);

 private:
  Expression ExpressionOf(const Value& value, std::string_view name, Span span);
  void Spend(const Value& value);

  std::map<std::string_view, const Value*> values_;
  Value now_ = Instant{Now()};
  std::size_t substituted_values_ = 0;
  std::size_t substituted_bytes_ = 0;  // Of text.
};

}  // namespace pastdb::parser
