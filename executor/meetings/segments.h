#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/base/context.h"
#include "executor/meetings/object_numbers.h"

namespace pastdb::executor {

inline constexpr RowIndex kNoRow = ~RowIndex{0};

// Covers the rounding in a sum of chords. It is a few micrometres.
inline constexpr double kChordSlack = 1e-12;

// The part of a sweep that is in memory at once: the pairs of edges whose first edge lies in `own`
// and whose second lies in `others`.
struct Block {
  TimeRange own;
  TimeRange others;
  // Whether the block has every edge in `others`, and those are all that an edge in `own` can meet.
  // If not, none of its meetings is known to be complete.
  bool is_whole = true;
};

// Edges of one object at one named location, or in one area that is small compared with the meeting
// distance, each of which is within the meeting time of the one before. A parked object has one
// segment, however often it reports.
struct Segment {
  Micros start;
  Micros end;
  RowIndex object;
  RowIndex site;
  RowIndex first_edge;  // Set only if there are several edges.
  RowIndex edges : 31;
  RowIndex is_lone : 1;  // See lone_edges.h.
};

// A ball that holds the edges of a segment. Only the site of a named location is shared.
struct Site {
  Position centre;
  double radius = 0;        // As a chord. If it is 0, every edge lies exactly at the centre.
  LocationId location = 0;  // Of the first edge.
  bool is_own = true;       // False for an edge that another node sweeps.
};

struct Segments {
  Buffer<ObjectId> objects;  // By Segment::object.
  Buffer<Segment> segments;
  std::vector<Site> sites;

  // The edges of the segments that have several, each in the order of a trace.
  Buffer<Micros> times;
  Buffer<LocationId> locations;
};

// Cuts the edges of a block into segments. Not thread-safe.
class SegmentBuilder {
 public:
  // `in_st_order` says that the edges of a named location mostly come together.
  SegmentBuilder(Context& context, planner::Meeting meeting, Block block, bool in_st_order,
                 std::size_t expected_edges);

  // Edges may come in any order, but only those in order of time can share a segment.
  void Add(const storage::Edges& edges, bool are_own);

  // A bound on the memory of the whole sweep of the edges so far.
  std::size_t SweepBytes() const;

  // Before Finish, only the segments and the owners of their sites are set.
  const Segments& so_far() const { return out_; }

  // Called once, after the last Add.
  Segments Finish();

 private:
  // The bounding box of a site's raw points, in steps.
  struct Extent {
    std::uint32_t south;
    std::uint32_t north;
    std::uint32_t west;
    std::uint32_t east;
  };

  struct LaterEdge {
    Micros time;
    LocationId location;
    RowIndex segment;
  };

  LocationId TileOf(LocationId location) const {
    return IsRawPoint(location) ? location & tile_mask_ : location;
  }

  RowIndex NamedSite(LocationId location, bool is_own);
  RowIndex Begin(RowIndex object, Micros time, RowIndex site);
  bool TryExtend(RowIndex index, Micros time, LocationId location);
  void AddAtLocation(const storage::Edges& edges, Rows objects, std::size_t& row, bool are_own);
  void MoveToTile(RowIndex object, Micros time, LocationId location, bool is_own);
  bool TryExtendInTile(RowIndex segment, Micros time, LocationId location, bool is_own);
  RowIndex& LeftInTile(RowIndex object, LocationId location);
  void PlaceRawSites();
  void GatherEdges();

  Context& context_;
  Micros reach_;
  Block block_;
  bool in_st_order_;
  LocationId tile_mask_;

  Segments out_;
  ObjectNumbers numbers_;
  Buffer<RowIndex> last_segments_;  // For each object.
  // A cache of the segments that their objects have just left, since noise soon brings an object
  // back. A miss only costs a new segment.
  Buffer<RowIndex> left_in_tile_;
  boost::unordered_flat_map<LocationId, RowIndex> named_sites_;
  Buffer<Extent> extents_;  // For each site.

  // The named location whose edges are arriving, and its first segment.
  LocationId location_ = kRawPointBit;
  RowIndex first_at_location_ = 0;

  // The edges that extended a segment. Only the first `later_count_` are in use.
  Buffer<LaterEdge> later_;
  std::size_t later_count_ = 0;
  bool has_raw_points_ = false;
};

}  // namespace pastdb::executor
