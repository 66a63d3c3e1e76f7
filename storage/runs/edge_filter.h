#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/interface.h"
#include "storage/base/edges.h"

namespace pastdb::storage {

// A test that an EdgeReader applies to the edges that it finds. For one thread.
class EdgeFilter : public Interface {
 public:
  // The properties that the test reads.
  virtual std::span<const PropertyId> properties() const = 0;

  // If false, the objects of the edges that Test gets may be unset.
  virtual bool ReadsObjects() const = 0;

  // Sets each of `passes` to 1 or 0, for the edges from row `first` on. `cells` has a column for
  // each of properties(), with a cell for each of those edges.
  virtual void Test(const Edges& edges, std::size_t first, std::span<const Column> cells,
                    std::span<std::uint8_t> passes) = 0;
};

// The rows whose flag is 1.
inline Buffer<RowIndex> FlaggedRows(std::span<const std::uint8_t> flags) {
  Buffer<RowIndex> rows(flags.size());
  std::size_t count = 0;
  for (RowIndex row = 0; row < flags.size(); ++row) {
    rows[count] = row;
    count += flags[row];
  }
  rows.resize(count);
  return rows;
}

}  // namespace pastdb::storage
