#pragma once

#include <span>

#include <absl/functional/function_ref.h>

#include "storage/catalog/location_table.h"

namespace pastdb::storage {

// Visits the edges that belong in `order`, stably sorted by group, one piece at a time. `orders`
// says where each edge belongs, or is empty if all belong in both orders.
void SortByGroup(Order order, const Edges& edges, std::span<const Orders> orders,
                 const LocationTable& locations, absl::FunctionRef<void(const Edges&, Rows)> visit);

}  // namespace pastdb::storage
