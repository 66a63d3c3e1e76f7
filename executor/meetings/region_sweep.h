#pragma once

#include <cstdint>

#include "executor/meetings/meeting_joiner.h"
#include "executor/meetings/slices.h"
#include "executor/meetings/sweep_progress.h"

namespace pastdb::executor {

// Has each node of a cluster sweep its own regions over one slice, and joins their partial
// meetings. `task` names the query's pairs. Returns the bytes of pages read.
std::uint64_t SweepByRegion(SpillOwner owner, SweepRegions task, const Slice& slice,
                            SweepProgress& progress, MeetingOutput& output);

}  // namespace pastdb::executor
