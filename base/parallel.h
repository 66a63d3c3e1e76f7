#pragma once

#include <cstddef>

#include <absl/functional/function_ref.h>

#include "base/machine.h"

namespace pastdb {

// Runs task(0) ... task(count - 1) and returns when all have ended. Tasks start in order: the first
// on the calling thread, the rest on that thread or any idle core. So a task may wait for an
// earlier one, and calls may nest. After an exception no more tasks start, and it is rethrown here.
// Two or more tasks run at Priority::kBulk, or at kBackground if the caller does.
void ParallelFor(std::size_t count, absl::FunctionRef<void(std::size_t)> task);

}  // namespace pastdb
