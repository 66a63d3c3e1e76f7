#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "base/error.h"

namespace pastdb::storage {

struct Acknowledgement {
  std::uint64_t position = 0;  // Once this log position is visible, so is the batch.
  bool duplicate = false;
  std::optional<Error> failure;  // If set, the other members mean nothing.

  // Nothing is stored, because another edit came after the commit that this edit was made from.
  bool conflicts = false;
};

// Called on a different thread from the writer's. Must not block or throw.
using OnDurable = std::function<void(const Acknowledgement&)>;

}  // namespace pastdb::storage
