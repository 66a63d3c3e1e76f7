#pragma once

#include <cstdint>
#include <span>

#include "base/buffer.h"

namespace pastdb::storage {

// The positions of `keys` from the smallest key to the largest. Equal keys keep their order.
Buffer<RowIndex> StableOrder(std::span<const std::uint64_t> keys);

}  // namespace pastdb::storage
