#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/value.h"

// The syntax tree of Gremlin text. The parser knows no step by name.
namespace pastdb::parser {

// A range of bytes in the query's text.
struct Span {
  std::size_t begin = 0;
  std::size_t end = 0;
};

struct Argument;

// One link of a chain: `g`, `out()`, `limit(3)`.
struct Call {
  std::string name;
  Span span;  // Covers the name only.
  bool has_brackets = false;
  std::vector<Argument> arguments;
};

struct Expression {
  enum class Kind : std::uint8_t {
    kLiteral,
    kList,  // Or a set.
    kMap,
    kChain,  // A traversal, a predicate, a token such as T.id, or a function such as datetime().
  };

  Kind kind = Kind::kLiteral;
  Span span;
  Value literal;
  std::vector<Argument> items;  // A list's items, or a map's entries with their names.
  std::vector<Call> calls;
  std::string parameter;  // If the value is that of a parameter, its name.
  bool is_set = false;    // A kList in braces.
};

// The names of the keys T.id and T.label in a map.
inline constexpr std::string_view kIdKey = "~id";
inline constexpr std::string_view kLabelKey = "~label";

struct Argument {
  bool is_named = false;
  std::string name;
  Span name_span;
  Expression value;
};

// The messages for a query that is past limits::kQueryDepth or kQuerySteps.
std::string NestedTooDeep();
std::string TooManySteps();

// Throws an input Error that shows the line of `text` with carets under `span`.
[[noreturn]] void FailAt(std::string_view text, Span span, std::string_view message);

}  // namespace pastdb::parser
