#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/value.h"
#include "planner/plan/selector.h"

// The operators that compute one value from each traverser. Both drop a traverser for which one of
// their selectors finds nothing, unless a function says otherwise.
namespace pastdb::planner {

struct Math {
  std::string formula;        // For parser::ParseFormula.
  std::vector<Selector> bys;  // One for each variable.
  bool skips_nulls = false;   // Drops a traverser with a null variable, instead of failing.
};

// Applies a function to what `bys` select and to `constants`.
struct Compute {
  // Unless noted, a function has one selector and no constants.
  enum class Function : std::uint8_t {
    kDateAdd,   // Constants: microseconds.
    kDateDiff,  // A second selector, which must find a time or null.
    kAsDate,
    kAsString,
    kAsNumber,  // Constants: the name of a GType.
    kAsBool,
    kConcat,  // Selectors, which must find text or null. Constants: the text or null after each.
    kFormat,  // Selectors. Constants: the text before each, and after the last.
    kLength,
    kToLower,
    kToUpper,
    kTrim,
    kLTrim,
    kRTrim,
    kReplace,    // Constants: the old and the new text, or null.
    kSplit,      // Constants: the separator, or null.
    kSubstring,  // Constants: the start and the end.
  };

  Function function = Function::kAsString;
  std::vector<Selector> bys;
  List constants;
  bool is_local = false;  // Applies the function to each item of a collection.
};

// The name of the step that applies the function.
constexpr std::string_view StepOf(Compute::Function function) {
  constexpr auto kSteps = std::to_array<std::string_view>(
      {"dateAdd", "dateDiff", "asDate", "asString", "asNumber", "asBool", "concat", "format",
       "length", "toLower", "toUpper", "trim", "lTrim", "rTrim", "replace", "split", "substring"});
  return kSteps.at(static_cast<std::size_t>(function));
}

}  // namespace pastdb::planner
