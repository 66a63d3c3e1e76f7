#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <boost/unordered/unordered_flat_set.hpp>

#include "executor/meetings/segments.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {

using ObjectSet = boost::unordered_flat_set<ObjectId>;

// Which pairs of objects a sweep finds. The first object of a pair is its subject.
struct Pairing {
  const ObjectSet* inputs = nullptr;  // Only these are subjects. Null means all objects.
  bool both_ways = false;             // If not, a pair of inputs comes once.
  bool by_key = true;  // Of two inputs, the subject has the lower key. If not, the lower id.
  SubjectShare share;
};

// The segments of a block in a grid over space, with each cell's segments in order of time. For
// each segment of a subject, it has the few ranges of segments that may meet that one. So the
// meetings of one object can be found together, and need no shuffle by pair. Thread-safe.
class SegmentIndex {
 public:
  // The segments from `begin` up to `end` are candidates for the segment `own`.
  struct Search {
    RowIndex own;
    RowIndex begin;
    RowIndex end;
  };

  SegmentIndex(Context& context, Segments segments, const planner::Meetings& op, Block block,
               const Pairing& pairing);

  // Objects are renumbered, so that of two objects that pair once, the subject has the lower
  // number. If they pair both ways, the numbers follow Pairing::by_key alone.
  const Segments& data() const { return data_; }
  std::size_t objects() const { return data_.objects.size(); }

  // In no particular order. The searches of consecutive objects are consecutive in memory.
  std::span<const Search> SearchesOf(RowIndex object) const {
    return {searches_.data() + first_searches_[object],
            searches_.data() + first_searches_[object + 1]};
  }
  std::span<const Search> searches() const { return searches_; }

  // The searches of lone subjects, in the order of the grid. They pair only with lone candidates.
  // If there are other candidates too, the search is also among those of its object.
  std::span<const Search> lone_searches() const { return lone_searches_; }

  // Near the ends of the block, an edge that seems lone may not be.
  bool IsLoneSubject(const Segment& segment) const {
    return segment.is_lone != 0 && lone_times_.Contains(segment.start);
  }

  std::uint64_t own_edges() const { return own_edges_; }  // Those in Block::own.

  // The sum of the searches' lengths.
  std::uint64_t candidates() const { return candidates_; }

  // Roughly how many steps the searches take.
  double work() const { return work_; }

  // The times around Block::own in which the object has no edges but those in Block::own. Nothing
  // is known beyond Block::others.
  TimeRange QuietAround(RowIndex object) const {
    if (!block_.is_whole) return {0, 0};
    return {(flags_[object] & kSeenBefore) != 0 ? block_.own.from : block_.others.from,
            (flags_[object] & kSeenAfter) != 0 ? block_.own.to : block_.others.to};
  }

 private:
  static constexpr std::uint8_t kNoSubject = 1;
  static constexpr std::uint8_t kSeenBefore = 2;  // It has an edge before Block::own.
  static constexpr std::uint8_t kSeenAfter = 4;

  void Renumber(Context& context, const Pairing& pairing);
  void FindSearches(const Context& context, const planner::Meetings& op, const Pairing& pairing);
  void SortSearches(const Buffer<Search>& searches, const Buffer<RowIndex>& subjects);

  Segments data_;
  Block block_;
  Reservation reservation_;     // For a merge of the segments.
  Buffer<std::uint8_t> flags_;  // For each object.
  TimeRange lone_times_{0, 0};
  Buffer<Search> lone_searches_;
  Buffer<Search> searches_;
  Buffer<RowIndex> first_searches_;
  std::uint64_t own_edges_ = 0;
  std::uint64_t candidates_ = 0;
  double work_ = 0;
};

}  // namespace pastdb::executor
