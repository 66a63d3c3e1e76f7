#include "executor/meetings/segment_matcher.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "base/gallop.h"
#include "base/interrupts.h"

namespace pastdb::executor {
namespace {

// Up to this many edges, testing each is as quick as a TraceIndex.
constexpr std::size_t kFewEdgesToTest = 128;

std::size_t FirstRowFrom(std::span<const Micros> times, std::size_t row, Micros time) {
  return Gallop(row, times.size(), [&](std::size_t i) { return times[i] < time; });
}

}  // namespace

SegmentMatcher::SegmentMatcher(const Context& context, const Segments& data,
                               const planner::Meetings& op)
    : locations_(context.locations()),
      data_(data),
      op_(op),
      squared_chord_(SquaredChordWithin(context.space(), op.meeting.metres)),
      chord_(std::sqrt(squared_chord_)),
      geometries_(data.sites.size()) {}

SegmentMatcher::Side SegmentMatcher::SideOf(const Segment& segment) const {
  const Site& site = data_.sites[segment.site];
  if (segment.edges == 1) return {segment, site, {&segment.start, 1}, {&site.location, 1}};
  return {segment,
          site,
          {&data_.times[segment.first_edge], segment.edges},
          {&data_.locations[segment.first_edge], segment.edges}};
}

SegmentMatcher::Range SegmentMatcher::RowsNear(const Side& side, const Segment& other) const {
  const std::size_t begin = FirstRowFrom(side.times, 0, other.start - op_.meeting.time);
  return {begin, FirstRowFrom(side.times, begin, other.end + op_.meeting.time + 1)};
}

// A site that has a radius belongs to one segment.
const SegmentMatcher::Geometry& SegmentMatcher::GeometryOf(const Side& side) const {
  return geometries_[side.segment.site].Get([&] {
    auto geometry = std::make_unique<Geometry>();
    geometry->positions.reserve(side.locations.size());
    InterruptCounter interrupts;
    for (const LocationId location : side.locations) {
      interrupts.Tick();
      geometry->positions.push_back(locations_.PositionOf(location));
    }
    return geometry;
  });
}

const TraceIndex& SegmentMatcher::IndexOf(const Side& side) const {
  const Geometry& geometry = GeometryOf(side);
  return geometry.index.Get([&] {
    return std::make_unique<TraceIndex>(side.times, geometry.positions, side.locations,
                                        2 * op_.meeting.time, squared_chord_);
  });
}

SegmentMatcher::Hits SegmentMatcher::FindHits(const Position& place, const Side& side,
                                              Range rows) const {
  const storage::Amount nearness = NearnessOf({place}, side.site);
  if (nearness == storage::Amount::kNone) return {};
  if (nearness == storage::Amount::kAll) return {rows.size(), rows.begin, rows.end - 1};
  const std::span<const Position> positions = GeometryOf(side).positions;
  const auto is_near = [&](std::size_t row) { return AreNear(positions[row], place); };
  Hits hits{0, rows.begin, rows.end - 1};
  if (rows.size() > kFewEdgesToTest) {
    hits.count = IndexOf(side).Count(place, rows);
  } else {
    for (std::size_t row = rows.begin; row < rows.end; ++row) hits.count += is_near(row) ? 1 : 0;
  }
  if (hits.count == 0) return {};
  for (std::size_t left = kFewEdgesToTest; left > 0 && !is_near(hits.first); --left) ++hits.first;
  for (std::size_t left = kFewEdgesToTest; left > 0 && !is_near(hits.last); --left) --hits.last;
  if (!is_near(hits.first)) {
    hits.first = rows.end;
    IndexOf(side).Search(place, rows, TraceIndex::Wanted::kEarliest, [&](RowIndex row) {
      hits.first = std::min<std::size_t>(hits.first, row);
      return true;
    });
  }
  if (!is_near(hits.last)) {
    hits.last = rows.begin;
    IndexOf(side).Search(place, rows, TraceIndex::Wanted::kLatest, [&](RowIndex row) {
      hits.last = std::max<std::size_t>(hits.last, row);
      return true;
    });
  }
  return hits;
}

// Adds the locations of the rows that are near `place`.
void SegmentMatcher::AddPlaces(const Position& place, const Side& side, Range rows,
                               PlaceSet& places) const {
  const auto add = [&](std::size_t row) {
    places.Add(side.locations[row]);
    return !places.is_full();
  };
  if (rows.size() > kFewEdgesToTest)
    return IndexOf(side).Search(place, rows, TraceIndex::Wanted::kOneForEachLocation, add);
  const std::span<const Position> positions = GeometryOf(side).positions;
  for (std::size_t row = rows.begin; row < rows.end; ++row) {
    if (AreNear(positions[row], place) && !add(row)) return;
  }
}

void SegmentMatcher::Match(const Segment& own, const Segment& other, storage::Amount nearness,
                           PlaceSet& places,
                           absl::FunctionRef<void(const PartialMeeting&)> take) const {
  const Side mine = SideOf(own);
  const Side theirs = SideOf(other);
  const Range my_rows = RowsNear(mine, other);
  const Range their_rows = RowsNear(theirs, own);
  const bool walks_mine = my_rows.size() <= their_rows.size();
  const Side& walked = walks_mine ? mine : theirs;
  const Side& searched = walks_mine ? theirs : mine;
  const Range rows = walks_mine ? my_rows : their_rows;
  const bool counts_places = op_.min_places > 1 && mine.site.radius > 0;
  const auto position_of = [&](std::size_t row) -> const Position& {
    return walked.site.radius == 0 ? walked.site.centre : GeometryOf(walked).positions[row];
  };

  std::optional<PartialMeeting> open;
  places.Clear();
  InterruptCounter interrupts;
  const std::size_t first_searched = (walks_mine ? their_rows : my_rows).begin;
  Range window{first_searched, first_searched};
  for (std::size_t row = rows.begin; row < rows.end; ++row) {
    interrupts.Tick();
    const Micros time = walked.times[row];
    window.begin = FirstRowFrom(searched.times, window.begin, time - op_.meeting.time);
    window.end = FirstRowFrom(searched.times, std::max(window.begin, window.end),
                              time + op_.meeting.time + 1);
    if (window.size() == 0) continue;
    const Hits hits = nearness == storage::Amount::kAll
                          ? Hits{window.size(), window.begin, window.end - 1}
                          : FindHits(position_of(row), searched, window);
    if (hits.count == 0) continue;
    const std::size_t my_first = walks_mine ? row : hits.first;
    const PartialMeeting found{std::min(time, searched.times[hits.first]),
                               std::max(time, searched.times[hits.last]), hits.count,
                               mine.times[my_first], mine.locations[my_first]};
    if (open && open->Touches(found, op_.gap)) {
      open->Absorb(found, locations_);
    } else {
      if (open) take(*open);
      open = found;
      places.Clear();
    }
    if (!counts_places || places.is_full()) continue;
    if (walks_mine) {
      places.Add(found.location);
    } else {
      AddPlaces(position_of(row), mine, window, places);
    }
  }
  if (open) take(*open);
}

}  // namespace pastdb::executor
