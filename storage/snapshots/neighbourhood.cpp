#include "storage/snapshots/neighbourhood.h"

#include <algorithm>
#include <bit>

#include "storage/catalog/location_indexes.h"

namespace pastdb::storage {
namespace {

std::vector<Region> RegionsWithPoints(std::span<const RunSummary* const> runs) {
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

}  // namespace

PointRegions::PointRegions(const Grid& grid, std::vector<Region> ascending)
    : regions(std::move(ascending)), centres(Centres(grid, regions)), tree(centres) {
  if (centres.empty()) return;
  farthest = std::ranges::max(
      centres, {}, [&](const Position& centre) { return SquaredChord(centre, centres.front()); });
}

std::shared_ptr<const Neighbourhood> LastNeighbourhood::For(
    const std::shared_ptr<const LocationTable>& locations,
    std::span<const RunSummary* const> runs) {
  std::vector<Region> regions = RegionsWithPoints(runs);
  const std::scoped_lock lock(mutex_);
  if (!points_ || regions != points_->regions)
    points_ = std::make_shared<PointRegions>(locations->grid(), std::move(regions));
  return std::make_shared<Neighbourhood>(*locations, points_);
}

// The more numerous of the two kinds of group gives the boundaries.
GroupRange Neighbourhood::RangeOfGroups(std::size_t index, std::size_t count) const {
  const std::size_t named = locations_.CountNamed();
  const std::vector<Region>& regions = points_->regions;
  const auto start_of = [&](std::size_t part) -> Group {
    if (part == count) return kEndOfGroups;
    if (part == 0 || CountGroups() == 0) return 0;
    return named > regions.size() ? locations_.indexes().GroupAtPart(part, count)
                                  : GroupOfPoints(regions[regions.size() * part / count]);
  };
  return {start_of(index), start_of(index + 1)};
}

bool Neighbourhood::ForEachGroup(GroupRange range, absl::FunctionRef<bool(Group)> visit) const {
  auto region = std::ranges::lower_bound(points_->regions, range.from, {}, GroupOfPoints);
  const auto visit_regions_before = [&](Group end) {
    for (; region != points_->regions.end() && GroupOfPoints(*region) < end; ++region) {
      if (!visit(GroupOfPoints(*region))) return false;
    }
    return true;
  };
  return locations_.indexes().ForEachGroup(range, [&](Group named) {
    return visit_regions_before(named) && visit(named);
  }) && visit_regions_before(range.to);
}

double Neighbourhood::RegionReach(double metres) const {
  return SquaredChordWithin(locations_.space(), metres + locations_.grid().RadiusMetres());
}

void Neighbourhood::ForEachGroup(const Position& centre, double metres,
                                 absl::FunctionRef<void(Group)> visit) const {
  if (locations_.size() > 0)
    locations_.ForEachNear(centre, metres, [&](LocationId id) { visit(locations_.GroupOf(id)); });
  if (points_->regions.empty()) return;
  const double reach = RegionReach(metres);
  points_->tree.Search([&](const PointTree::Box& box) { return box.NearestTo(centre) <= reach; },
                       [&](RowIndex index) {
                         if (SquaredChord(points_->centres[index], centre) <= reach)
                           visit(GroupOfPoints(points_->regions[index]));
                         return true;
                       });
}

std::uint64_t Neighbourhood::EstimateGroups(const Position& centre, double metres) const {
  return locations_.EstimateNear(centre, metres) +
         points_->tree.CountWithin(centre, RegionReach(metres));
}

double Neighbourhood::TypicalGroups(double metres) const {
  constexpr std::size_t kSamples = 8;
  constexpr std::size_t kSteadySteps = 512;
  const std::size_t named = locations_.size();
  const std::size_t groups = named + points_->centres.size();
  if (groups == 0) return 0;
  // A few more locations must not shift the samples to parts of the table that are not in memory.
  const std::size_t sampled = groups - (groups % (std::bit_floor(1 + (groups / kSteadySteps))));
  std::uint64_t found = 0;
  for (std::size_t sample = 0; sample < kSamples; ++sample) {
    const std::size_t index = sample * sampled / kSamples;
    const Position& centre =
        index < named ? locations_.NamedPositionOf(index) : points_->centres[index - named];
    found += std::max<std::uint64_t>(1, EstimateGroups(centre, metres));
  }
  return static_cast<double>(found) / kSamples;
}

// With raw points, a bound by the triangle inequality, through the first region's centre.
double Neighbourhood::WidthMetres() const {
  if (points_->centres.empty()) return locations_.WidthMetres();
  const Space space = locations_.space();
  const Position& first = points_->centres.front();
  double radius = DistanceMetres(space, points_->farthest, first);
  if (const auto named = locations_.indexes().places().Bounds())
    radius = std::max(radius, MetresOfSquaredChord(space, named->FarthestFrom(first)));
  return 1 + std::min(2 * (radius + locations_.grid().RadiusMetres()), FarthestMetres(space));
}

}  // namespace pastdb::storage
