#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "base/error.h"

namespace pastdb::storage {

struct Acknowledgement {
  std::uint64_t position = 0;  // Once that is visible, so is the batch.
  bool duplicate = false;
  std::optional<Error> failure;  // Then the rest means nothing.
};

// Runs on another thread than the writer's, and must neither wait nor throw.
using OnDurable = std::function<void(const Acknowledgement&)>;

}  // namespace pastdb::storage
