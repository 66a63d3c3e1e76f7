#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "parser/syntax.h"

namespace pastdb::parser {

// The expression of math(), as a program for a stack machine.
struct Formula {
  struct Variable {
    std::string name;
    Span span;  // Of the first use.
  };

  struct Instruction {
    enum class Kind : std::uint8_t {
      kNumber,
      kVariable,
      kFunction,  // Replaces the top of the stack. The kinds below replace the top two.
      kAdd,
      kSubtract,
      kMultiply,
      kDivide,
      kRemainder,
      kPower,
    };

    Kind kind = Kind::kNumber;
    double number = 0;
    std::size_t variable = 0;  // An index into `variables`.
    double (*function)(double) = nullptr;
  };

  std::vector<Variable> variables;  // In the order of their first use.
  std::vector<Instruction> program;
};

// Reads the syntax of exp4j, which TinkerPop uses. Throws a SpanError that has no caret yet, with a
// span in `text`.
Formula ParseFormula(std::string_view text);

}  // namespace pastdb::parser
