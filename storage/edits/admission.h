#pragma once

#include <set>
#include <string>

#include "model/graph_input.h"
#include "storage/edits/mutations.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::storage {

// Keeps valid batches within the limits of a whole database, before they are acknowledged.
// Writers that are admitted side by side may together pass a limit a little, which does no harm.
class Admission {
 public:
  // Fails as bad input, and then remembers nothing of the batch.
  void Admit(const EdgeBatch& batch, const Totals& totals, const LocationTable& locations);
  void Admit(const VertexBatch& batch, const Totals& totals, const LocationTable& locations);
  void Admit(const Writes& writes, const Totals& totals, const LocationTable& locations);

 private:
  // Forgets the admitted names after a purge, which may have freed some.
  void CatchUp(const Totals& totals);

  Commit last_purge_ = 0;

  // The names of properties that were admitted, stored yet or not.
  std::set<std::string> edge_names_;
  std::set<std::string> vertex_names_;
};

}  // namespace pastdb::storage
