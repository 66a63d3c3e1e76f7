#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/base/point_tree.h"
#include "storage/catalog/location_table.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// The regions that hold raw points, with a spatial index.
struct PointRegions {
  PointRegions(const Grid& grid, std::vector<Region> ascending);

  std::vector<Region> regions;
  std::vector<Position> centres;
  PointTree tree;
  Position farthest;  // The centre that is farthest from the first.
};

// Maps a place to the ST groups that can hold edges near it. It uses the named locations' current
// coordinates, not their home regions, so a moved location is found at once.
//
// There is a group for each named location that is not dropped, and for each region that holds raw
// points.
class Neighbourhood {
 public:
  Neighbourhood(const LocationTable& locations, std::shared_ptr<const PointRegions> points)
      : locations_(locations), points_(std::move(points)) {}

  std::uint64_t CountGroups() const { return locations_.CountNamed() + points_->regions.size(); }

  // One of `count` consecutive ranges that hold all groups, in roughly equal numbers.
  GroupRange RangeOfGroups(std::size_t index, std::size_t count) const;

  // Ascends. Stops and returns false as soon as `visit` does.
  bool ForEachGroup(GroupRange range, absl::FunctionRef<bool(Group)> visit) const;

  void ForEachGroup(const Position& centre, double metres,
                    absl::FunctionRef<void(Group)> visit) const;

  std::uint64_t EstimateGroups(const Position& centre, double metres) const;

  // How many groups are within `metres` of a typical one, itself included.
  double TypicalGroups(double metres) const;

  // No two locations with coordinates are farther apart, raw points included.
  double WidthMetres() const;

 private:
  double RegionReach(double metres) const;

  const LocationTable& locations_;
  std::shared_ptr<const PointRegions> points_;
};

// Most commits add no region with raw points, and their snapshots share one index of the regions.
// Thread-safe.
class LastNeighbourhood {
 public:
  // The result must not outlive `locations`.
  std::shared_ptr<const Neighbourhood> For(const std::shared_ptr<const LocationTable>& locations,
                                           std::span<const RunSummary* const> runs);

 private:
  std::mutex mutex_;
  std::shared_ptr<const PointRegions> points_;
};

}  // namespace pastdb::storage
