#pragma once

#include <string>
#include <vector>

#include "storage/catalog/location_resolver.h"
#include "storage/edits/mutations.h"
#include "storage/edits/read_scope.h"
#include "storage/runs/tombstones.h"
#include "storage/snapshots/snapshot.h"

// The steps by which a CommitBuilder applies mutations to the previous commit, `base`.
namespace pastdb::storage {

// The ids of the objects in `slots` that are dropped, or whose edges are changed.
ObjectIds FindMutatedObjects(const View& catalog, const Mutations& mutations,
                             const SlotTest& slots);

// Every node computes the same tombstones.
TombstoneBatch TombstonesOf(const Mutations& mutations, const ObjectIds& ids,
                            const LocationTable& locations);

// Reads the edges that `tombstones` hide within `reach`. New names are added to `properties`.
Mutated MutateEdges(const Snapshot& base, const Mutations& mutations, const ObjectIds& ids,
                    const TombstoneBatch& tombstones, const ReadScope& reach,
                    std::vector<std::string>& properties, const SurvivorSink& keep);

// Changes what every node stores: locations, receipts and the horizon.
void MutateCommon(const Snapshot& base, const Mutations& mutations, Totals& totals,
                  LocationResolver& locations, Changes& changes);

// Changes the objects whose primary is this node. Returns the sorted KT groups of the dropped ones,
// for an ObjectListWriter.
Buffer<Group> MutateObjects(const Snapshot& base, const Mutations& mutations,
                            const ReadScope& reach, Changes& changes);

}  // namespace pastdb::storage
