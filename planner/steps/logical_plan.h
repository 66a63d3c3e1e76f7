#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "planner/plan/plan.h"
#include "planner/steps/binder.h"

namespace pastdb::planner {

// What during() and with() after g ask of one run. No step is bound or rewritten differently for
// them.
struct SourceOptions {
  TimeRange window;
  std::optional<Partitions> forced;
  RunOptions run_options;
};

// What the steps of a query mean, over all of time.
struct LogicalPlan {
  Pipeline pipeline;
  Mode mode = Mode::kRun;
  std::vector<Heading> headings;
  std::vector<std::string> notices;
  std::vector<ParameterSlot> slots;
  std::size_t operators = 0;
  std::vector<EdgeTest> only;
};

// The calls of a query after g: first its options, and then its steps.
struct QueryParts {
  std::span<const parser::Call> options;
  std::span<const parser::Call> steps;
};

QueryParts PartsOf(const parser::Expression& query, const Literals& literals);

SourceOptions BindOptions(std::span<const parser::Call> calls, const Literals& literals);

// The options that hide edges come first in `calls`. `query` is the span of the whole query.
LogicalPlan BindSteps(std::span<const parser::Call> calls, parser::Span query,
                      const Literals& literals, const Schema& schema);

}  // namespace pastdb::planner
