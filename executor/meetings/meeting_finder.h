#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "executor/meetings/segment_index.h"
#include "executor/meetings/segment_matcher.h"

namespace pastdb::executor {

// Finds the meetings in one block, a subject at a time. Like a row of a sparse matrix product, a
// subject's meetings are added up in an array that is indexed by the other object. Not thread-safe.
class MeetingFinder {
 public:
  struct Found {
    PartialMeeting meeting;  // With a count of 0, it is no meeting.
    RowIndex other;
    RowIndex earlier;  // The one found before with the same other object, or kNoRow.
    RowIndex places;   // kNoRow if its location is its only place, or places are not counted.
    bool needs_join;   // Whether it or an earlier one with that object may touch another.
  };

  // The arguments must outlive this object.
  MeetingFinder(Context& context, const SegmentIndex& index, const SegmentMatcher& matcher,
                const planner::Meetings& op, bool both_ways);

  // Valid until the next call. No two of the meetings with one object touch.
  std::span<const Found> Find(RowIndex subject);

  std::span<const LocationId> PlacesOf(const Found& found) const {
    return found.places == kNoRow ? std::span(&found.meeting.location, 1)
                                  : place_sets_[found.places].places();
  }

 private:
  void Run(const SegmentIndex::Search& search);
  void Match(const Segment& own, const Segment& other, storage::Amount nearness);
  void Add(RowIndex other, const PartialMeeting& meeting, std::span<const LocationId> places);
  void AddAgain(RowIndex other, const PartialMeeting& meeting, std::span<const LocationId> places);
  void Append(RowIndex other, const PartialMeeting& meeting, std::span<const LocationId> places,
              RowIndex earlier);
  void Absorb(Found& into, const PartialMeeting& meeting, std::span<const LocationId> places);
  PlaceSet& PlaceSetOf(Found& found);
  void CountSteps(std::uint64_t steps);
  void MakeRoomFor(std::size_t more);
  void JoinWith(RowIndex other);

  Context& context_;
  const SegmentIndex& index_;
  const SegmentMatcher& matcher_;
  const planner::Meetings& op_;
  bool both_ways_;
  Reservation reservation_;

  Buffer<Found> found_;  // Only the first `size_` are in use.
  RowIndex size_ = 0;

  // For each other object, `base_` plus the position of its last entry in `found_`. A lower number
  // is from an earlier subject, so the array needs no clearing.
  Buffer<RowIndex> latest_;
  RowIndex base_ = 1;

  Buffer<RowIndex> met_again_;  // The other objects whose last entry needs a join.
  std::vector<PlaceSet> place_sets_;
  RowIndex place_sets_used_ = 0;
  PlaceSet matched_places_;
  std::vector<SegmentIndex::Search> sorted_searches_;
  std::vector<RowIndex> chain_;
  std::uint64_t unchecked_steps_ = 0;
};

}  // namespace pastdb::executor
