#pragma once

#include <string>
#include <vector>

#include "storage/catalog/location_resolver.h"
#include "storage/edits/amendments.h"
#include "storage/edits/reach.h"
#include "storage/runs/tombstones.h"
#include "storage/snapshots/snapshot.h"

// How every kind of write makes its amendments to the commit before it, which is `base`.
namespace pastdb::storage {

// Of the objects in `slots` that amendments drop, or change edges of.
ObjectIds FindAmendedObjects(const View& catalog, const Amendments& amendments,
                             const SlotTest& slots);

// The same on every node.
Burial BurialOf(const Amendments& amendments, const ObjectIds& ids, const LocationTable& locations);

// Reads what `burial` hides within `reach`. New names are added to `properties`.
Amended AmendEdges(const Snapshot& base, const Amendments& amendments, const ObjectIds& ids,
                   const Burial& burial, const Reach& reach, std::vector<std::string>& properties);

// What every node has: locations, receipts and the horizon.
void AmendCommon(const Snapshot& base, const Amendments& amendments, Totals& totals,
                 LocationResolver& locations, Changes& changes);

// Those whose home this is. Returns the KT groups of the dropped ones, rising, for an
// ObjectListWriter.
Buffer<Group> AmendObjects(const Snapshot& base, const Amendments& amendments, const Reach& reach,
                           Changes& changes);

}  // namespace pastdb::storage
