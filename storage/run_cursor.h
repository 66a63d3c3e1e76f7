#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "storage/kernels.h"
#include "storage/page.h"
#include "storage/run.h"

namespace pastdb::storage {

// Finds edges in one order of one run. It is fastest when asked for rising places.
class RunCursor {
 public:
  RunCursor(const View& pages, const Run& run, Order order, std::span<const PropertyId> properties)
      : pages_(&pages), run_(&run), order_(order), wanted_(properties), page_(order) {}

  const RunSummary& summary() const { return run_->summary(); }
  std::uint64_t bytes_read() const { return bytes_read_; }

  // The first group that is not below `from`, or kEndOfGroups.
  Group NextGroup(Group from);

  // See EdgeReader::Read. Without `out` it only counts. Returns the number of edges.
  std::size_t Read(Group group, TimeRange& times, std::size_t enough, Edges* out);

  // See EdgeReader::ReadCrowded. Returns false once `out` holds more than `most`.
  bool ReadCrowded(GroupRange groups, const Crowding& crowding, std::size_t most, Edges& out);

 private:
  // Moves to the first page that ends at or after `place`. False if there is none.
  bool Locate(Place place) {
    if (place < first_ || last_ < place) [[unlikely]] {
      Move(place);
    }
    ++uses_;
    return last_.group != kEndOfGroups;
  }
  void Move(Place place);
  bool Advance();
  bool Load(bool on_entry);
  std::size_t IndexOf(Group group);
  void AppendProperties(Edges& out, std::size_t begin, std::size_t end);

  const View* pages_;
  const Run* run_;
  Order order_;
  std::span<const PropertyId> wanted_;
  std::optional<Cursor> cursor_;
  std::uint64_t bytes_read_ = 0;

  // The current page is the right one for the places from first_ to last_.
  Place first_{kEndOfGroups, kEndOfTime};
  Place last_;
  Page page_;
  std::uint32_t page_number_ = 0;
  std::size_t index_ = 0;  // Of the group last found.
  std::size_t uses_ = 0;
  std::vector<Column> properties_;  // Empty until needed.
};

}  // namespace pastdb::storage
