#pragma once

#include "storage/runs/cells.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// Reads what is left of a damaged run on one machine, where both orders had the same edges.
struct Salvage {
  const View& pages;
  const Run& run;
  const LocationTable& locations;
  Order first = Order::kKT;      // The other order supplies the edges of its lost pages.
  bool needs_properties = true;  // If false, unreadable properties are left out.

  // With a column for each of the run's properties. Hidden edges are among them.
  void Read(EdgeVisitor visit) const;

  std::uint64_t Count() const;
};

}  // namespace pastdb::storage
