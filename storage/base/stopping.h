#pragma once

#include <stop_token>

#include "model/error.h"

namespace pastdb::storage {

// For work that takes long.
inline void FailIfStopped(const std::stop_token& stop) {
  if (stop.stop_requested()) Fail(ErrorClass::kRetry, "the database is closing");
}

}  // namespace pastdb::storage
