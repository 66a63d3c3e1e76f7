#include "executor/meetings/segments.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/interruptible_sort.h"
#include "executor/meetings/trace_index.h"

namespace pastdb::executor {
namespace {

double StepsInMetre(Space space) {
  return space == Space::kEarth ? kStepsPerDegree / kMetresPerDegree : kStepsPerPlaneMetre;
}

// A tile is one to two meeting distances high. Larger tiles make fewer segments of a moving object,
// but more candidates for each.
LocationId TileMask(Space space, double metres) {
  constexpr double kMostSteps = 1 << 24;
  const auto steps =
      static_cast<std::uint32_t>(std::clamp(2 * metres * StepsInMetre(space), 1.0, kMostSteps));
  const LocationId inside = std::bit_floor(steps) - 1;
  return ~((inside << 32) | inside);
}

}  // namespace

SegmentBuilder::SegmentBuilder(Context& context, planner::Meeting meeting, Block block,
                               bool in_st_order, std::size_t expected_edges)
    : context_(context),
      reach_(meeting.time),
      block_(block),
      in_st_order_(in_st_order),
      tile_mask_(TileMask(context.space(), meeting.metres)),
      numbers_(expected_edges) {
  // Pages that are never touched cost nothing, whereas growing copies and faults in new ones.
  out_.segments.reserve(expected_edges);
}

std::size_t SegmentBuilder::SweepBytes() const {
  constexpr std::size_t kForSegment = 112;  // Two copies, and its searches.
  constexpr std::size_t kForSite = 256;     // With a cell of its own.
  constexpr std::size_t kForObject = 96;
  constexpr std::size_t kForLaterEdge = 64;
  const std::size_t for_index =
      has_raw_points_ ? sizeof(Position) + TraceIndex::kBytesForEachEdge - kForLaterEdge : 0;
  return (out_.segments.size() * kForSegment) + (out_.sites.size() * kForSite) +
         (numbers_.size() * kForObject) + numbers_.ArrayBytes() +
         (later_count_ * (kForLaterEdge + for_index));
}

RowIndex SegmentBuilder::NamedSite(LocationId location, bool is_own) {
  const auto [found, is_new] = named_sites_.try_emplace(location, out_.sites.size());
  if (is_new) {
    out_.sites.push_back({context_.locations().NamedPositionOf(location), 0, location, is_own});
    extents_.emplace_back();
  }
  return found->second;
}

[[gnu::always_inline]] inline RowIndex SegmentBuilder::Begin(RowIndex object, Micros time,
                                                             RowIndex site) {
  out_.segments.emplace_back() = {time, time, object, site, 0, 1, 0};
  return static_cast<RowIndex>(out_.segments.size() - 1);
}

// All edges of a segment must have the same part in the block.
[[gnu::always_inline]] inline bool SegmentBuilder::TryExtend(RowIndex index, Micros time,
                                                             LocationId location) {
  Segment& segment = out_.segments[index];
  if (time < segment.end || time - segment.end > reach_ ||
      block_.own.Contains(time) != block_.own.Contains(segment.end) ||
      block_.others.Contains(time) != block_.others.Contains(segment.end))
    return false;
  segment.end = time;
  ++segment.edges;
  later_[later_count_++] = {time, location, index};
  return true;
}

// Takes the edges from `row` on that have its named location. The object's last segment is the only
// one that can be open there, so no table of tiles is needed.
void SegmentBuilder::AddAtLocation(const storage::Edges& edges, Rows objects, std::size_t& row,
                                   bool are_own) {
  const LocationId location = edges.locations[row];
  if (std::exchange(location_, location) != location)
    first_at_location_ = static_cast<RowIndex>(out_.segments.size());
  const RowIndex site = NamedSite(location, are_own);
  for (; row < edges.size() && edges.locations[row] == location; ++row) {
    RowIndex& last = last_segments_[objects[row]];
    // The sum wraps for kNoRow.
    if (last + 1 <= first_at_location_ || !TryExtend(last, edges.times[row], location))
      last = Begin(objects[row], edges.times[row], site);
  }
}

[[gnu::always_inline]] inline bool SegmentBuilder::TryExtendInTile(RowIndex segment, Micros time,
                                                                   LocationId location,
                                                                   bool is_own) {
  const RowIndex site = out_.segments[segment].site;
  if (TileOf(out_.sites[site].location) != TileOf(location) || out_.sites[site].is_own != is_own ||
      !TryExtend(segment, time, location))
    return false;
  Extent& extent = extents_[site];
  const std::uint32_t lat = LatitudeSteps(location);
  const std::uint32_t lon = LongitudeSteps(location);
  extent = {std::min(extent.south, lat), std::max(extent.north, lat), std::min(extent.west, lon),
            std::max(extent.east, lon)};
  return true;
}

inline RowIndex& SegmentBuilder::LeftInTile(RowIndex object, LocationId location) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  constexpr std::size_t kLeastSlots = 1 << 14;
  constexpr std::size_t kSlotsForObject = 4;
  if (left_in_tile_.size() <= kSlotsForObject * numbers_.size())
    left_in_tile_.assign(std::max(kLeastSlots, 2 * kSlotsForObject * numbers_.size()), kNoRow);
  const std::uint64_t mixed = (TileOf(location) + (object * kOdd)) * kOdd;
  const std::uint64_t hash = (mixed ^ (mixed >> 32)) * kOdd;
  return left_in_tile_[(__uint128_t{hash} * left_in_tile_.size()) >> 64];
}

// For an edge that does not extend its object's last segment.
void SegmentBuilder::MoveToTile(RowIndex object, Micros time, LocationId location, bool is_own) {
  RowIndex& last = last_segments_[object];
  if (last != kNoRow && time - out_.segments[last].end <= reach_) {
    LeftInTile(object, out_.sites[out_.segments[last].site].location) = last;
    const RowIndex left = LeftInTile(object, location);
    if (left != kNoRow && out_.segments[left].object == object &&
        TryExtendInTile(left, time, location, is_own)) {
      last = left;
      return;
    }
  }
  if (!IsRawPoint(location)) {
    last = Begin(object, time, NamedSite(location, is_own));
    return;
  }
  has_raw_points_ = true;
  last = Begin(object, time, static_cast<RowIndex>(out_.sites.size()));
  out_.sites.push_back({{}, 0, location, is_own});
  extents_.push_back({LatitudeSteps(location), LatitudeSteps(location), LongitudeSteps(location),
                      LongitudeSteps(location)});
}

void SegmentBuilder::Add(const storage::Edges& edges, bool are_own) {
  const Buffer<RowIndex> objects = numbers_.NumbersOf(edges.objects);
  last_segments_.resize(numbers_.size(), kNoRow);
  if (later_count_ > kBatchRows) later_.reserve(out_.segments.capacity());
  later_.resize(later_count_ + edges.size());
  for (std::size_t row = 0; row < edges.size();) {
    if (in_st_order_ && !IsRawPoint(edges.locations[row])) {
      AddAtLocation(edges, objects, row, are_own);
      continue;
    }
    location_ = kRawPointBit;
    const RowIndex last = last_segments_[objects[row]];
    if (last == kNoRow || !TryExtendInTile(last, edges.times[row], edges.locations[row], are_own))
      MoveToTile(objects[row], edges.times[row], edges.locations[row], are_own);
    ++row;
  }
}

// Only the centres need trigonometry. A step of longitude is never longer than one of latitude.
void SegmentBuilder::PlaceRawSites() {
  const Space space = context_.space();
  const double chord_of_step = 1.001 / StepsInMetre(space) /
                               (space == Space::kEarth ? kEarthRadiusMetres : kPlaneUnitMetres);
  InterruptCounter interrupts;
  for (std::size_t i = 0; i < out_.sites.size(); ++i) {
    Site& site = out_.sites[i];
    if (!IsRawPoint(site.location)) continue;
    interrupts.Tick();
    const Extent& extent = extents_[i];
    const std::uint32_t north = (extent.north - extent.south + 1) / 2;
    const std::uint32_t east = (extent.east - extent.west + 1) / 2;
    site.centre = context_.locations().PositionOf(
        kRawPointBit | (LocationId{extent.south + north} << 32) | (extent.west + east));
    site.radius = chord_of_step * std::sqrt((1.0 * north * north) + (1.0 * east * east));
  }
}

void SegmentBuilder::GatherEdges() {
  if (later_count_ == 0) return;
  std::size_t size = 0;
  for (const Segment& segment : out_.segments) size += segment.edges > 1 ? segment.edges : 0;
  out_.times.resize(size);
  out_.locations.resize(size);
  Buffer<RowIndex> next(out_.segments.size());
  RowIndex first = 0;
  for (std::size_t i = 0; i < out_.segments.size(); ++i) {
    Segment& segment = out_.segments[i];
    if (segment.edges == 1) continue;
    out_.times[first] = segment.start;
    out_.locations[first] = out_.sites[segment.site].location;
    segment.first_edge = first;
    next[i] = first + 1;
    first += segment.edges;
  }
  Buffer<RowIndex> tied;
  for (const LaterEdge& edge : std::span(later_).first(later_count_)) {
    const RowIndex row = next[edge.segment]++;
    out_.times[row] = edge.time;
    out_.locations[row] = edge.location;
    if (out_.times[row - 1] == edge.time && out_.locations[row - 1] != edge.location)
      tied.push_back(edge.segment);
  }
  SortInterruptibly(tied);
  tied.erase(std::ranges::unique(tied).begin(), tied.end());
  for (const RowIndex index : tied) {
    const Segment& segment = out_.segments[index];
    for (std::size_t begin = segment.first_edge, last = begin + segment.edges; begin < last;) {
      std::size_t end = begin + 1;
      while (end < last && out_.times[end] == out_.times[begin]) ++end;
      SortInterruptibly(std::span(out_.locations).subspan(begin, end - begin),
                        [&](auto a, auto b) { return context_.locations().KeyIsBefore(a, b); });
      begin = end;
    }
  }
}

Segments SegmentBuilder::Finish() {
  if (has_raw_points_) PlaceRawSites();
  GatherEdges();
  out_.objects = numbers_.TakeIds();
  return std::move(out_);
}

}  // namespace pastdb::executor
