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

// Maps a place to the ST groups that can hold edges near it. It uses the named locations' current
// coordinates, not their home regions, so a moved location is found at once.
class Neighbourhood {
 public:
  Neighbourhood(const LocationTable& locations, std::vector<Region> point_regions);

  const std::vector<Region>& point_regions() const { return point_regions_; }

  // One for each named location and each region that holds raw points, ascending.
  std::span<const Group> groups() const { return groups_; }

  void ForEachGroup(const Position& centre, double metres,
                    absl::FunctionRef<void(Group)> visit) const;

  // Includes the groups of dropped locations.
  std::uint64_t CountGroups(const Position& centre, double metres) const;

  // How many groups are within `metres` of a typical one, itself included.
  double TypicalGroups(double metres) const;

  // No two locations with coordinates are farther apart, raw points included.
  double WidthMetres() const { return width_metres_; }

 private:
  double RegionReach(double metres) const;

  const LocationTable& locations_;
  std::vector<Region> point_regions_;
  std::vector<Position> region_centres_;
  std::vector<Group> groups_;
  PointTree named_;
  PointTree regions_;
  double width_metres_;
};

// Most commits add no place, and their snapshots share one Neighbourhood. Thread-safe.
class LastNeighbourhood {
 public:
  std::shared_ptr<const Neighbourhood> For(const std::shared_ptr<const LocationTable>& locations,
                                           std::span<const RunSummary* const> runs);

 private:
  std::mutex mutex_;
  std::shared_ptr<const LocationTable> locations_;
  std::shared_ptr<const Neighbourhood> neighbourhood_;
};

}  // namespace pastdb::storage
