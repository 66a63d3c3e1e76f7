#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "planner/steps/binder.h"

// What the steps of scalar_steps.cpp and string_steps.cpp share.
namespace pastdb::planner {

// Adds the function of each traverser itself, and of what `more` select.
inline void AddCompute(Binder& binder, const Step& step, Compute::Function function,
                       List constants = {}, std::vector<Selector> more = {}) {
  using Function = Compute::Function;
  using Kind = Stream::Kind;
  if (function != Function::kAsString) binder.Require(step, {Kind::kScalars});
  Stream output{Kind::kScalars};
  if (function == Function::kDateAdd || function == Function::kAsDate) output = {Kind::kTimes};
  if (function == Function::kSplit || step.is_local) output = kUnknownStream;
  more.insert(more.begin(), Selector());
  binder.Add(Compute{function, std::move(more), std::move(constants), step.is_local}, output);
}

// For a step that has no arguments.
template <Compute::Function Applied>
void BindCompute(Binder& binder, const Step& step) {
  AddCompute(binder, step, Applied);
}

inline Selector FirstResultOf(Pipeline traversal) {
  return {.kind = Selector::Kind::kTraversal, .traversal = std::move(traversal)};
}

// The traversal that is an argument of concat() or dateDiff().
inline Selector ArgumentTraversal(Binder& binder, const parser::Expression& given) {
  Pipeline traversal = binder.Nested(given).pipeline;
  // In TinkerPop an inject() there gives the traverser itself first.
  if (traversal.size() == 1 && traversal[0].Is<Inject>()) return {};
  return FirstResultOf(std::move(traversal));
}

// Whether select(name) may find something that is not a field of the traverser.
inline bool MayBeInScope(const Scope& scope, const std::string& name) {
  return scope.labels.contains(name) || !scope.loops.empty();
}

// The names of the stream's fields, if it is known to have no others.
inline std::optional<std::vector<std::string>> FieldNamesOf(const Stream& stream) {
  std::vector<std::string> names = stream.names;
  if (stream.kind == Stream::Kind::kRows) {
    for (const Heading& field : stream.fields) names.push_back(field.name);
  }
  if (names.empty() && stream.MayHaveMaps()) return std::nullopt;
  return names;
}

// Whether the stream has pastdb's own rows, with that field.
inline bool HasOwnField(const Stream& stream, const std::string& name) {
  return stream.kind == Stream::Kind::kRows &&
         std::ranges::count(stream.fields, name, &Heading::name) > 0;
}

}  // namespace pastdb::planner
