#include "executor/traces/legs.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "storage/base/kernels.h"

namespace pastdb::executor {
namespace {

// The haversine of the angle between two raw points on the earth, for each leg. The result is
// meaningless for a leg with a named location.
void HaversinesOfRawPoints(const LocationId* ids, Rows legs, std::span<double> haversines) {
  constexpr auto kQuarterTurn = static_cast<std::int64_t>(90 * kStepsPerDegree);
  constexpr double kRadiansPerHalfStep = kRadiansPerDegree / kStepsPerDegree / 2;
  const std::size_t size = legs.size();
  Buffer<double> sines(3 * size);
  for (std::size_t i = 0; i < size; ++i) {
    const LocationId from = ids[legs[i]];
    const LocationId to = ids[legs[i] + 1];
    const std::int64_t north = std::int64_t{LatitudeSteps(to)} - LatitudeSteps(from);
    const std::int64_t east = std::abs(std::int64_t{LongitudeSteps(to)} - LongitudeSteps(from));
    const std::int64_t from_south_pole = std::int64_t{LatitudeSteps(to)} + LatitudeSteps(from);
    // Folding the angles in integers keeps the poles and the 180th meridian exact.
    const auto folded = [](std::int64_t half_steps) {
      return static_cast<double>(std::min(half_steps, (4 * kQuarterTurn) - half_steps)) *
             kRadiansPerHalfStep;
    };
    sines[i] = static_cast<double>(north) * kRadiansPerHalfStep;
    sines[size + i] = folded(east);
    sines[(2 * size) + i] = folded(from_south_pole);
  }
  storage::Sines(sines);
  // The product of the cosines of two latitudes is cos²(their mean) - sin²(half their difference).
  for (std::size_t i = 0; i < size; ++i) {
    const double north = sines[i] * sines[i];
    const double east = sines[size + i] * sines[size + i];
    const double middle = sines[(2 * size) + i] * sines[(2 * size) + i];
    haversines[i] = north + ((middle - north) * east);
  }
}

// The same, for each leg between two named locations. A leg with just one gets 1.
void HaversinesOfNamed(const LocationId* ids, Rows legs, const storage::LocationTable& locations,
                       std::span<double> haversines) {
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const LocationId from = ids[legs[i]];
    const LocationId to = ids[legs[i] + 1];
    if (IsRawPoint(from | to)) [[unlikely]] {
      if (!IsRawPoint(from & to)) haversines[i] = 1;
      continue;
    }
    haversines[i] =
        SquaredChord(locations.NamedPositionOf(from), locations.NamedPositionOf(to)) / 4;
  }
}

double ExactMetres(LocationId from, LocationId to, const storage::LocationTable& locations) {
  return from == to || (locations.HasCoordinates(from) && locations.HasCoordinates(to))
             ? locations.MetresBetween(from, to)
             : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

Buffer<RowIndex> LegsWithin(const storage::Traces& traces, Micros gap) {
  const Micros* times = traces.edges.times.data();
  Buffer<RowIndex> legs(traces.edges.size());
  RowIndex* next = legs.data();
  for (std::size_t trace = 0; trace < traces.size(); ++trace) {
    for (RowIndex row = traces.begin(trace), last = traces.ends[trace] - 1; row < last; ++row) {
      *next = row;
      next += times[row + 1] - times[row] <= gap ? 1 : 0;
    }
  }
  legs.resize(next - legs.data());
  return legs;
}

Buffer<RowIndex> OwnersOf(const storage::Traces& traces, Rows rows) {
  Buffer<RowIndex> owners(rows.size());
  if (rows.empty()) return owners;
  auto trace = static_cast<std::size_t>(std::ranges::upper_bound(traces.ends, rows.front()) -
                                        traces.ends.begin());
  for (std::size_t i = 0; i < rows.size(); ++trace) {
    const RowIndex end = traces.ends[trace];
    const RowIndex owner = traces.owners[trace];
    for (; i < rows.size() && rows[i] < end; ++i) owners[i] = owner;
  }
  return owners;
}

Buffer<double> MetresOfLegs(const storage::Edges& edges, Rows legs,
                            const storage::LocationTable& locations) {
  const LocationId* ids = edges.locations.data();
  Buffer<double> metres(legs.size());
  if (locations.space() == Space::kPlane) {
    for (std::size_t i = 0; i < legs.size(); ++i)
      metres[i] = ExactMetres(ids[legs[i]], ids[legs[i] + 1], locations);
    return metres;
  }

  if (legs.empty()) return metres;
  const std::span<const LocationId> spanned(ids + legs.front(), ids + legs.back() + 2);
  const LocationId in_any =
      std::reduce(spanned.begin(), spanned.end(), LocationId{0}, std::bit_or());
  const LocationId in_all =
      std::reduce(spanned.begin(), spanned.end(), kRawPointBit, std::bit_and());
  if (IsRawPoint(in_any)) HaversinesOfRawPoints(ids, legs, metres);
  if (!IsRawPoint(in_all)) HaversinesOfNamed(ids, legs, locations, metres);

  // The arcsine is imprecise near the antipode. A location without coordinates lies farther still.
  constexpr double kFarthest = 0.9;
  Buffer<RowIndex> far;
  for (auto at = metres.begin(); (at = std::find_if(at, metres.end(), [](double each) {
                                    return each > kFarthest;
                                  })) != metres.end();) {
    far.push_back(at - metres.begin());
    *at = 0;
  }
  storage::ArcSinesOfRoots(metres);
  for (double& angle : metres) angle *= 2 * kEarthRadiusMetres;
  for (const RowIndex i : far) metres[i] = ExactMetres(ids[legs[i]], ids[legs[i] + 1], locations);
  return metres;
}

}  // namespace pastdb::executor
