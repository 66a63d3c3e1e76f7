#include "executor/traces/legs.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "storage/base/kernels.h"

namespace pastdb::executor {
namespace {

bool HasRawPoint(std::span<const LocationId> ids) {
  return IsRawPoint(std::accumulate(ids.begin(), ids.end(), LocationId{0}, std::bit_or()));
}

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

// A leg between a raw point and a named location gets 1, the most that there is.
void HaversinesOfLegs(const LocationId* ids, Rows legs, const storage::LocationTable& locations,
                      std::span<double> haversines) {
  const std::span spanned(ids + legs.front(), ids + legs.back() + 2);
  // If most edges start a leg, it is quicker to look up each edge's position just once.
  if (const auto chords =
          2 * legs.size() > spanned.size() ? ChordsAlongNamed(spanned, locations) : std::nullopt) {
    for (std::size_t i = 0; i < legs.size(); ++i) haversines[i] = (*chords)[legs[i] - legs[0]] / 4;
    return;
  }
  if (HasRawPoint(spanned)) HaversinesOfRawPoints(ids, legs, haversines);
  if (IsRawPoint(std::accumulate(spanned.begin(), spanned.end(), kRawPointBit, std::bit_and())))
    return;
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const LocationId from = ids[legs[i]];
    const LocationId to = ids[legs[i] + 1];
    if (!IsRawPoint(from | to)) {
      haversines[i] =
          SquaredChord(locations.NamedPositionOf(from), locations.NamedPositionOf(to)) / 4;
    } else if (!IsRawPoint(from & to)) {
      haversines[i] = 1;
    }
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

std::optional<Buffer<double>> ChordsAlongNamed(std::span<const LocationId> ids,
                                               const storage::LocationTable& locations) {
  if (HasRawPoint(ids)) return std::nullopt;
  Buffer<double> chords(ids.size() - 1);
  double* chord = chords.data();
  Position last = locations.NamedPositionOf(ids.front());
  for (const LocationId id : ids.subspan(1)) {
    const Position next = locations.NamedPositionOf(id);
    *chord++ = SquaredChord(std::exchange(last, next), next);
  }
  return chords;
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
  HaversinesOfLegs(ids, legs, locations, metres);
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
