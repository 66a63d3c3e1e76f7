#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <absl/functional/function_ref.h>

#include "storage/base/directory.h"
#include "storage/base/page.h"
#include "storage/runs/page_reader.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// The edges that a TraceScan has copied from pages, in stored order.
struct Staged {
  // Consecutive edges of one group. `owner` is the group's position among those asked for.
  struct Slice {
    RowIndex owner;
    RowIndex begin;
    RowIndex end;
  };

  Edges edges;  // Their objects are unset, and their one property, if any, is their address.
  Buffer<Slice> slices;
  std::size_t examined = 0;  // The edges that were found, copied or not.
  std::size_t most_examined = 0;

  bool IsOverfull() const { return examined > most_examined; }
};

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

  // Appends the edges in `window` of the ascending `groups` of KT. With `only_ends`, it copies only
  // the last time of each group on each page. Returns false as soon as `out` is overfull.
  bool Stage(std::span<const Group> groups, TimeRange window, bool only_ends, Staged& out);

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

  // Appends the current page's rows of the groups from `next` on. Returns the position of the first
  // group that may have rows on a later page.
  std::size_t FindSlices(std::span<const Group> groups, std::size_t next,
                         Buffer<Staged::Slice>& slices);
  void StageSlices(std::size_t first, TimeRange window, bool only_ends, Staged& out);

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
