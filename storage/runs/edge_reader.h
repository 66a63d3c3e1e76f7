#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/runs/cursor_queue.h"
#include "storage/runs/edge_filter.h"
#include "storage/runs/property_loader.h"
#include "storage/runs/run_cursor.h"
#include "storage/runs/tombstones.h"

namespace pastdb::storage {

// Reads one order of some runs as if they were one. For one thread; the runs and the
// tombstones must outlive it.
class EdgeReader {
 public:
  static constexpr std::size_t kAll = std::numeric_limits<std::size_t>::max();

  // Runs outside `window` are never touched. Without `tombstones` it reads hidden edges too.
  // With `filter`, every method but ScanPages sees only the edges that pass.
  EdgeReader(View pages, std::span<const ListedRun> runs, Order order, TimeRange window,
             std::vector<PropertyId> properties = {}, const Tombstones* tombstones = nullptr,
             std::unique_ptr<EdgeFilter> filter = nullptr);
  EdgeReader(const EdgeReader&) = delete;
  EdgeReader& operator=(const EdgeReader&) = delete;
  ~EdgeReader() = default;

  // The first group that is not below `from`, or kEndOfGroups. It may have no edge in the window.
  Group NextGroup(Group from);

  // Appends a group's edges in `times` and the window, by time and then arrival. After `enough`
  // edges, or with a filter some more, it finishes the last edge's time and stops. Returns the
  // times still to read, which are empty at the end. If the reader has properties, `out` gets in
  // their place one column of addresses, for PassWithProperties.
  TimeRange Read(Group group, TimeRange times, std::size_t enough, Edges& out);

  // As Read, but only the end: at least the edges that share the last one's time.
  void ReadEnd(Group group, Edges& out);

  // Passes edges from Read with their properties, in pieces of about kBatchBytes of text, until
  // `visit` returns false. Returns whether it ran to the end, and leaves `found` empty.
  // `is_shuffled` says that the edges are not in stored order.
  bool PassWithProperties(Edges& found, absl::FunctionRef<bool(const Edges&)> visit,
                          bool is_shuffled = false);

  // Decodes no more than it must.
  std::uint64_t Count(Group group);

  // Passes every edge of some groups in order, with its properties, in pieces.
  void Scan(GroupRange groups, absl::FunctionRef<void(const Edges&)> visit);

  // The same, with addresses as from Read. `visit` may change the piece.
  void ScanAddresses(GroupRange groups, absl::FunctionRef<void(Edges&)> visit);

  // Passes the rows of some groups a page at a time, run by run, with times at which no other run
  // has an edge. Stops, and returns false, if `visit` does. Hidden edges are among the rows.
  bool ScanPages(GroupRange groups,
                 absl::FunctionRef<bool(Page&, Needed rows, TimeRange own)> visit);

  std::uint64_t bytes_read() const;

 private:
  friend class TraceScan;

  static constexpr Commit kClean = ~Commit{0};

  TimeRange ReadUnfiltered(Group group, TimeRange times, std::size_t enough, Edges& out);

  // As ReadUnfiltered, but may return fewer than `enough` edges if some are hidden.
  TimeRange ReadSome(Group group, TimeRange times, std::size_t enough, Edges& out);

  template <typename Cursors>
  TimeRange ReadFrom(Cursors cursors, Group group, TimeRange times, std::size_t enough, Edges& out);

  // Calls `use` with the cursors that may have edges of `group` in `times`, in their order.
  template <typename Use>
  auto WithCursorsOf(Group group, TimeRange times, Use use);

  // Both take edges with their addresses. Test flags those that pass, and returns whether all do.
  bool Test(const Edges& found, Buffer<std::uint8_t>& passes);
  void KeepPassing(Edges& found);

  bool RunsOverlap() const;
  std::size_t AddressColumns() const {
    return loader_.columns() + filter_loader_.columns() > 0 ? 1 : 0;
  }
  bool IsStale(const RunCursor& cursor) const {
    return tombstones_ != nullptr && CompactedOf(cursor) != kClean;
  }
  Commit CompactedOf(const RunCursor& cursor) const {
    return compacted_[&cursor - cursors_.data()];
  }
  Amount HiddenOf(const RunCursor& cursor, Group group) const {
    return IsStale(cursor) ? tombstones_->HiddenOf(order_, group, CompactedOf(cursor))
                           : Amount::kNone;
  }

  View pages_;
  TimeRange window_;
  PropertyLoader loader_;
  Edges loaded_;
  std::unique_ptr<EdgeFilter> filter_;
  PropertyLoader filter_loader_;  // Gives the same addresses as `loader_`.
  std::vector<Column> filter_cells_;
  Edges unfiltered_;
  Buffer<std::uint8_t> passes_;
  std::vector<RunCursor> cursors_;
  CursorQueue queue_;  // Used only if there are many cursors.
  Group last_read_ = kEndOfGroups;
  std::size_t rising_reads_ = 0;  // How many reads in a row were each of a higher group.
  Order order_;
  const Tombstones* tombstones_ = nullptr;  // Null unless one of its runs is stale.
  std::vector<Commit> compacted_;           // For each cursor, if there are tombstones.
};

}  // namespace pastdb::storage
