#pragma once

#include <string>
#include <vector>

#include "storage/catalog/location_resolver.h"
#include "storage/edits/mutations.h"
#include "storage/edits/reach.h"
#include "storage/runs/tombstones.h"
#include "storage/snapshots/snapshot.h"

// How every kind of write makes its mutations to the commit before it, which is `base`.
namespace pastdb::storage {

// Of the objects in `slots` that mutations drop, or change edges of.
ObjectIds FindMutatedObjects(const View& catalog, const Mutations& mutations,
                             const SlotTest& slots);

// The same on every node.
TombstoneBatch TombstonesOf(const Mutations& mutations, const ObjectIds& ids,
                            const LocationTable& locations);

// Reads what `tombstone_batch` hides within `reach`. New names are added to `properties`.
Mutated MutateEdges(const Snapshot& base, const Mutations& mutations, const ObjectIds& ids,
                    const TombstoneBatch& tombstone_batch, const Reach& reach,
                    std::vector<std::string>& properties);

// What every node has: locations, receipts and the horizon.
void MutateCommon(const Snapshot& base, const Mutations& mutations, Totals& totals,
                  LocationResolver& locations, Changes& changes);

// Those whose home this is. Returns the KT groups of the dropped ones, rising, for an
// ObjectListWriter.
Buffer<Group> MutateObjects(const Snapshot& base, const Mutations& mutations, const Reach& reach,
                            Changes& changes);

}  // namespace pastdb::storage
