#pragma once

#include <set>
#include <string>

#include "storage/edits/mutations.h"
#include "storage/snapshots/snapshot.h"

// A purge frees the names of properties that have no value. It finds them in a snapshot, without
// holding up writers. So every commit notes the names that it was given, and a name that was given
// after that snapshot is spared.
//
// Hidden and expired edges may keep values under a freed PropertyId. That id can still be reused,
// because those edges never become visible again.
namespace pastdb::storage {

// The names that one commit was given, whether or not they are new.
struct WrittenProperties {
  std::set<std::string> of_edges;
  std::set<std::string> of_vertices;

  // `totals` are those of the commit itself.
  void NoteIn(Totals& totals) const;
};

void FreePropertyNames(const UnusedProperties& unused, Totals& totals);

}  // namespace pastdb::storage
