#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <absl/functional/function_ref.h>

#include "storage/base/directory.h"
#include "storage/base/page.h"
#include "storage/runs/page_reader.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// Finds edges in one order of one run. Seeks in ascending order are fastest.
class RunCursor {
 public:
  // With `first_page`, from PropertyLoader::AddRun, it gives the address of each edge that it
  // reads.
  RunCursor(const View& pages, const Run& run, Order order, std::optional<std::uint64_t> first_page)
      : run_(&run),
        order_(order),
        first_page_(first_page),
        directory_reader_(pages),
        page_reader_(pages),
        page_(order) {}

  const RunSummary& summary() const { return run_->summary(); }
  std::uint64_t bytes_read() const { return bytes_read_; }

  // The first group that is not below `from`, or kEndOfGroups.
  Group NextGroup(Group from);

  // See EdgeReader::Read. Without `out` it only counts. Returns the number of edges.
  std::size_t Read(Group group, TimeRange& times, std::size_t enough, Edges* out);

  // Looks only at the group's edges before `end`.
  std::optional<Micros> LastTime(Group group, Micros end);

  // Passes the rows of some groups on each page that may have any in `window`, until `visit`
  // returns false. Returns whether it ran to the end.
  bool ScanPages(GroupRange groups, TimeRange window, absl::FunctionRef<bool(Page&, Needed)> visit);

 private:
  // Moves to the first page that ends at or after `place`. False if there is none.
  bool Locate(Place place) {
    if (place < first_ || last_ < place) [[unlikely]] {
      Move(place);
    }
    return last_.group != kEndOfGroups;
  }
  void Move(Place place);
  bool Advance() { return Load(page_number_ + 1); }
  bool Load(std::size_t page_number);
  std::size_t IndexOf(Group group);

  const Run* run_;
  Order order_;
  std::optional<std::uint64_t> first_page_;
  PageReader directory_reader_;
  PageReader page_reader_;
  Directory directory_;  // Empty until needed.
  std::uint64_t bytes_read_ = 0;

  // The current page is the right one for the places from first_ to last_.
  Place first_{kEndOfGroups, kEndOfTime};
  Place last_;
  Page page_;
  std::size_t page_number_ = kDirectoryPage;
  std::size_t index_ = 0;  // Of the group last found.
};

}  // namespace pastdb::storage
