#pragma once

#include <cstdint>
#include <optional>

#include "executor/base/operator.h"
#include "executor/base/row_builder.h"

namespace pastdb::executor {

inline constexpr RowBuilder<2>::Layout kSimilarFields{
    {{"object", Type::kObject}, {"score", Type::kInteger}}};

// Gives the rows of similar() for many objects, in their order, from one sweep over the whole
// window. Returns the bytes of pages read, or nullopt, with no rows, if the window's edges do not
// fit in memory.
std::optional<std::uint64_t> SweepSimilar(Context& context, const planner::Similar& op,
                                          const Batch& objects, Consumer& output);

}  // namespace pastdb::executor
