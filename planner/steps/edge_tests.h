#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "planner/steps/binder.h"

// Binds the traversals that start from a stored edge: the tests of only(), and the `where` and `by`
// of the steps along a trace.
namespace pastdb::planner {

// Whether the call is only() or withStrategies().
bool HidesEdges(const parser::Call& call);

std::vector<EdgeTest> BindOnly(std::span<const parser::Call> calls, Scope& scope);

// An edge must pass all the results. `what` names the argument in errors.
std::vector<EdgeTest> BindEdgeTests(const parser::Expression& test, std::string_view what,
                                    Scope& scope);

Selector BindEdgeSelector(const parser::Expression& by, std::string_view what, Scope& scope);

// Whether the nodes filter edges or the rows of a trace, and then go on to their objects.
bool GivesObjectsOfFilteredEdges(std::span<const Node> nodes);

}  // namespace pastdb::planner
