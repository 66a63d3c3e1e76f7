#pragma once

#include <stop_token>

#include "base/error.h"

namespace pastdb {

// A cancellation point for long-running work.
inline void FailIfStopped(const std::stop_token& stop) {
  if (stop.stop_requested()) Fail(ErrorClass::kRetry, "the database is closing");
}

}  // namespace pastdb
