#pragma once

#include <set>
#include <span>

#include <absl/functional/function_ref.h>

#include "storage/runs/run.h"
#include "storage/runs/tombstones.h"

namespace pastdb::storage {

// The properties that have a value on some edge of `runs` that is in `window` and is not hidden. It
// stops reading a property at its first value. `check` is called often, and may throw.
std::set<PropertyId> PropertiesWithValues(const View& pages, std::span<const ListedRun> runs,
                                          TimeRange window, const Tombstones* tombstones,
                                          absl::FunctionRef<void()> check);

}  // namespace pastdb::storage
