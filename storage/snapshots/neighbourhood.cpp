#include "storage/snapshots/neighbourhood.h"

#include <algorithm>

namespace pastdb::storage {
namespace {

std::vector<Region> PointRegions(std::span<const RunSummary* const> runs) {
  std::vector<Region> regions;
  for (const RunSummary* run : runs) {
    regions.insert(regions.end(), run->point_regions.begin(), run->point_regions.end());
  }
  std::ranges::sort(regions);
  regions.erase(std::unique(regions.begin(), regions.end()), regions.end());
  return regions;
}

std::vector<Position> Centres(const Grid& grid, std::span<const Region> regions) {
  std::vector<Position> centres;
  for (const Region region : regions) centres.push_back(grid.CentreOf(region));
  return centres;
}

// An upper bound by the triangle inequality, through the first region's centre.
double WidthAround(std::span<const Position> centres, const LocationTable& locations) {
  if (centres.empty()) return locations.WidthMetres();
  Position farthest = centres.front();
  const auto consider = [&](const Position& position) {
    if (SquaredChord(position, centres.front()) > SquaredChord(farthest, centres.front()))
      farthest = position;
  };
  std::ranges::for_each(centres, consider);
  for (LocationId id = 0; id < locations.size(); ++id) {
    if (locations.HasCoordinates(id)) consider(locations.PositionOf(id));
  }
  const double radius = DistanceMetres(locations.space(), farthest, centres.front()) +
                        locations.grid().RadiusMetres();
  return 1 + std::min(2 * radius, FarthestMetres(locations.space()));
}

template <typename Visit>
void ForEachWithin(const PointTree& tree, std::span<const Position> positions,
                   const Position& centre, double squared_chord, Visit visit) {
  tree.Search([&](const PointTree::Box& box) { return box.NearestTo(centre) <= squared_chord; },
              [&](RowIndex index) {
                if (SquaredChord(positions[index], centre) <= squared_chord) visit(index);
                return true;
              });
}

}  // namespace

std::shared_ptr<const Neighbourhood> LastNeighbourhood::For(
    const std::shared_ptr<const LocationTable>& locations,
    std::span<const RunSummary* const> runs) {
  std::vector<Region> regions = PointRegions(runs);
  const std::scoped_lock lock(mutex_);
  if (locations != locations_ || regions != neighbourhood_->point_regions()) {
    neighbourhood_ = std::make_shared<Neighbourhood>(*locations, std::move(regions));
    locations_ = locations;
  }
  return neighbourhood_;
}

Neighbourhood::Neighbourhood(const LocationTable& locations, std::vector<Region> point_regions)
    : locations_(locations),
      point_regions_(std::move(point_regions)),
      region_centres_(Centres(locations.grid(), point_regions_)),
      named_(locations.named_positions()),
      regions_(region_centres_),
      width_metres_(WidthAround(region_centres_, locations)) {
  for (LocationId id = 0; id < locations.size(); ++id) {
    if (!locations.IsDropped(id)) groups_.push_back(locations.GroupOf(id));
  }
  for (const Region region : point_regions_) groups_.push_back(GroupOfPoints(region));
  std::ranges::sort(groups_);
}

double Neighbourhood::RegionReach(double metres) const {
  return SquaredChordWithin(locations_.space(), metres + locations_.grid().RadiusMetres());
}

void Neighbourhood::ForEachGroup(const Position& centre, double metres,
                                 absl::FunctionRef<void(Group)> visit) const {
  ForEachWithin(named_, locations_.named_positions(), centre,
                SquaredChordWithin(locations_.space(), metres), [&](RowIndex id) {
                  if (!locations_.IsDropped(id)) visit(locations_.GroupOf(id));
                });
  ForEachWithin(regions_, region_centres_, centre, RegionReach(metres),
                [&](RowIndex index) { visit(GroupOfPoints(point_regions_[index])); });
}

std::uint64_t Neighbourhood::CountGroups(const Position& centre, double metres) const {
  return named_.CountWithin(centre, SquaredChordWithin(locations_.space(), metres)) +
         regions_.CountWithin(centre, RegionReach(metres));
}

double Neighbourhood::TypicalGroups(double metres) const {
  constexpr std::size_t kSamples = 8;
  const std::span<const Position> named = locations_.named_positions();
  const std::size_t groups = named.size() + region_centres_.size();
  if (groups == 0) return 0;
  std::uint64_t found = 0;
  for (std::size_t sample = 0; sample < kSamples; ++sample) {
    const std::size_t index = sample * groups / kSamples;
    const Position& centre =
        index < named.size() ? named[index] : region_centres_[index - named.size()];
    found += CountGroups(centre, metres);
  }
  return static_cast<double>(found) / kSamples;
}

}  // namespace pastdb::storage
