#pragma once

#include "storage/runs/cells.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// Reads what is left of a damaged run on one machine, where both orders had the same edges.
struct Salvage {
  const View& pages;
  const Run& run;
  const LocationTable& locations;
  Order first = Order::kKT;      // The other gives the edges of the pages that this has lost.
  bool needs_properties = true;  // Or else those that cannot be read are left out.

  // With a column for each of the run's properties. Hidden edges are among them.
  void Read(EdgeVisitor visit) const;

  std::uint64_t Count() const;
};

}  // namespace pastdb::storage
