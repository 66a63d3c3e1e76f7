#pragma once

#include <cstdint>
#include <memory>

#include "executor/base/context.h"
#include "storage/runs/edge_filter.h"

// How reads apply the tests of only(). These are defined with the operators, which run the tests.
namespace pastdb::executor {

// The filter for a reader of edges, or null if the query has no only().
std::unique_ptr<storage::EdgeFilter> FilterOfOnly(Context& context);

// Whether the query has tests, and they read nothing of an edge but its end with this label.
bool OnlyTestsVertices(const Context& context, Label label);

// For such tests: a flag for each of `vertices` that has the label and whose edges pass.
Buffer<std::uint8_t> VerticesPassingOnly(Context& context, Label label, const Column& vertices);

}  // namespace pastdb::executor
