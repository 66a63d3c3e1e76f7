#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/snapshots/snapshot.h"

namespace pastdb::storage {

// The estimated cost of a read.
struct Estimate {
  double edges = 0;
  double bytes = 0;  // Of pages, without properties.
  double seeks = 0;
};

// Answers from run summaries and the location table, without reading a page. For one thread.
class Statistics {
 public:
  explicit Statistics(const Snapshot& snapshot) : snapshot_(snapshot) {}

  Space space() const { return snapshot_.space(); }
  std::uint64_t objects() const { return snapshot_.contents().totals.objects; }
  std::span<const std::string> edge_properties() const { return snapshot_.edge_properties(); }
  std::span<const std::string> vertex_properties() const {
    return snapshot_.contents().totals.vertex_properties;
  }
  bool HasRawPoints() const;

  // Whether there are locations, but none has coordinates.
  bool LacksCoordinates() const {
    return snapshot_.locations().NoneHasCoordinates() && !HasRawPoints();
  }

  // Exact without raw points. With them it takes each edge for a point of its own.
  double Locations() const;

  // Of Locations(), judged by the groups of ST that may lie there.
  double ShareOfLocations(Point centre, double metres) const;

  // Known when the window cuts through no TRU that holds edges.
  std::optional<std::uint64_t> ExactEdges(TimeRange window) const;

  // From the first edge to the last. Empty if there is none. After drops it may be wider.
  TimeRange Times() const;

  Estimate Scan(Order order, TimeRange window) const;

  // One vertex's edges in its own order, judged by its slot or region so that skew counts. Without
  // a key, those of an average vertex.
  Estimate Lookup(Label label, std::optional<std::string_view> key, TimeRange window) const;

  // The edges within `time` and `metres` of a typical edge, in ST.
  Estimate EdgesAround(Micros time, double metres, TimeRange window) const;

  // Up to `count` ranges of whole partitions that together hold every group of this node.
  std::vector<GroupRange> Split(Order order, std::size_t count) const;

 private:
  struct Question {
    std::optional<Label> label;
    std::optional<Partition> partition;
    Micros time = 0;
    double metres = 0;
    TimeRange window;

    bool operator==(const Question&) const = default;
  };

  Estimate LookupIn(Label label, std::optional<Partition> partition, TimeRange window) const;
  Estimate EstimateAround(Micros time, double metres, TimeRange window) const;
  std::span<const RunSummary* const> runs() const { return snapshot_.summaries(); }
  double EdgesIn(const RunSummary& run, TimeRange window) const;

  template <typename Work>
  Estimate Remembered(const Question& question, Work work) const;

  const Snapshot& snapshot_;
  mutable std::vector<std::pair<Question, Estimate>>
      answers_;  // A cache, since all plans ask much the same.
};

}  // namespace pastdb::storage
