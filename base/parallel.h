#pragma once

#include <cstddef>

#include <absl/functional/function_ref.h>

#include "base/machine.h"

namespace pastdb {

// Runs task(0) ... task(count - 1) and returns when all have ended. Tasks start in order, the first
// on the calling thread and the rest on it or on any idle core, so a task may wait for an earlier
// one, and calls may nest. After an exception no more tasks start, and it is thrown here. Several
// tasks count as bulk work, or as background work if the caller is.
void ParallelFor(std::size_t count, absl::FunctionRef<void(std::size_t)> task);

}  // namespace pastdb
