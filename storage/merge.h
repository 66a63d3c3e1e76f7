#pragma once

#include <memory>
#include <span>
#include <stop_token>

#include "storage/run_writer.h"

namespace pastdb::storage {

// The newest runs of some span that are worth making one, or none. A run joins when it is at most
// a few times as large as those after it, so an edge is rewritten a logarithmic number of times.
std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs);

// Fails if it is stopped.
std::shared_ptr<const Run> Merge(std::span<const ListedRun> runs, const View& pages,
                                 const LocationTable& locations, RunWriter& writer,
                                 const std::stop_token& stop);

}  // namespace pastdb::storage
