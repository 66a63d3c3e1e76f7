#pragma once

#include <span>
#include <vector>

#include "storage/edits/mutations.h"
#include "storage/edits/read_scope.h"
#include "storage/snapshots/snapshot.h"

// The mutations that name slots, and so must scan for their objects.
namespace pastdb::storage {

// The sorted KT groups of the objects in `idle_slots` that have no edge. Only a node with a slot's
// KT copy can tell.
Buffer<Group> IdleObjects(const Snapshot& base, const Mutations& mutations, const ReadScope& reach);

// The deletions of the dictionary's entries in `forgotten_slots` whose objects neither exist nor
// are about to be `added`. `added` is sorted.
std::vector<Entry> ForgottenKeys(const View& catalog, const std::set<Slot>& slots,
                                 std::span<const Group> added = {});

}  // namespace pastdb::storage
