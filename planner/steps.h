#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "parser/syntax.h"

namespace pastdb::planner {

class Binder;
struct StepInfo;

// One use of a step, with its with() and by() folded in.
struct Step {
  const StepInfo* info = nullptr;
  parser::Span span;

  // If the step has parameters, one for each, and null where it was left out.
  std::vector<const parser::Expression*> arguments;
  std::vector<const parser::Call*> bys;
};

inline constexpr std::size_t kMany = SIZE_MAX;

// Everything that pastdb knows about a step.
struct StepInfo {
  std::string_view name;
  void (*bind)(Binder&, const Step&);
  std::string_view example;
  bool starts = false;  // It comes straight after g.

  // A step either has named parameters, which call() and with() reach, or takes plain arguments.
  std::vector<std::string_view> parameters;
  std::size_t least_arguments = 0;
  std::size_t most_arguments = 0;
  std::size_t most_bys = 0;
};

std::span<const StepInfo> GremlinSteps();
std::span<const StepInfo> PaperSteps();

}  // namespace pastdb::planner
