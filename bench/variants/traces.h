#pragma once

#include <set>
#include <string_view>

#include "storage/snapshots/snapshot.h"

namespace pastdb::variants {

// Fails if the object has no edge in the window.
storage::Edges TraceOf(const storage::Snapshot& snapshot, std::string_view key, TimeRange window);

Region RegionOf(const storage::Snapshot& snapshot, LocationId location);

// Those with a location within `metres` of this one.
std::set<Region> RegionsNear(const storage::Snapshot& snapshot, LocationId location, double metres);

}  // namespace pastdb::variants
