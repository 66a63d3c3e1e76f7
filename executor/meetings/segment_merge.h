#pragma once

#include <optional>

#include "executor/meetings/segments.h"

namespace pastdb::executor {

// Merges an object's segments that follow each other within the meeting time, at places that are
// close compared with the meeting distance. Under a wide distance, an object that visits many
// locations or regions would otherwise pair each visit with each visit of another object. Returns
// nullopt unless that halves the number of segments.
std::optional<Segments> MergeCloseSegments(const Context& context, const Segments& data,
                                           planner::Meeting meeting, Block block);

}  // namespace pastdb::executor
