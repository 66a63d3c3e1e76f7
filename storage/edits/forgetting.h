#pragma once

#include <span>
#include <vector>

#include "storage/edits/mutations.h"
#include "storage/edits/reach.h"
#include "storage/snapshots/snapshot.h"

// The mutations that look for their objects, a slot at a time.
namespace pastdb::storage {

// Those of `idle_slots` that have no edge, rising. Only a node with a slot's KT copy can tell.
Buffer<Group> IdleObjects(const Snapshot& base, const Mutations& mutations, const Reach& reach);

// The deletions of the dictionary's entries in `forgotten_slots` whose objects do not exist, but
// for those about to be `added`, which rise.
std::vector<Entry> ForgottenKeys(const View& catalog, const std::set<Slot>& slots,
                                 std::span<const Group> added = {});

}  // namespace pastdb::storage
