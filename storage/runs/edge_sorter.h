#pragma once

#include <span>

#include <absl/functional/function_ref.h>

#include "storage/catalog/location_table.h"

namespace pastdb::storage {

// Passes the edges that belong in `order`, stably sorted by group, as rows of one piece after
// another. `orders` has those of each edge, or is empty if all belong in both.
void SortByGroup(Order order, const Edges& edges, std::span<const Orders> orders,
                 const LocationTable& locations, absl::FunctionRef<void(const Edges&, Rows)> visit);

}  // namespace pastdb::storage
