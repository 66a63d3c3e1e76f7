#include "executor/meetings/meeting_finder.h"

#include <algorithm>
#include <array>

#include "base/interruptible_sort.h"

namespace pastdb::executor {

MeetingFinder::MeetingFinder(Context& context, const SegmentIndex& index,
                             const SegmentMatcher& matcher, const planner::Meetings& op,
                             bool both_ways)
    : context_(context),
      index_(index),
      matcher_(matcher),
      op_(op),
      both_ways_(both_ways),
      reservation_(context),
      latest_(index.objects(), 0),
      matched_places_(op.min_places) {}

inline void MeetingFinder::CountSteps(std::uint64_t steps) {
  constexpr std::uint64_t kStepsBetweenChecks = 1 << 16;
  unchecked_steps_ += steps;
  if (unchecked_steps_ < kStepsBetweenChecks) return;
  unchecked_steps_ = 0;
  context_.CheckAlive();
}

void MeetingFinder::Grow() {
  constexpr std::size_t kLeast = 64;
  constexpr std::size_t kBytesForPlaces = 96;
  const std::size_t size = std::max(kLeast, 2 * found_.size());
  reservation_.GrowTo(size * (sizeof(Found) + (op_.min_places > 1 ? kBytesForPlaces : 0)));
  found_.resize(size);
}

PlaceSet& MeetingFinder::PlaceSetOf(Found& found) {
  if (found.places == kNoRow) {
    if (place_sets_used_ == place_sets_.size()) place_sets_.emplace_back(op_.min_places);
    found.places = place_sets_used_++;
    place_sets_[found.places].Clear();
    place_sets_[found.places].Add(found.meeting.location);
  }
  return place_sets_[found.places];
}

inline void MeetingFinder::Absorb(Found& into, const PartialMeeting& meeting,
                                  std::span<const LocationId> places) {
  if (op_.min_places > 1 && (meeting.location != into.meeting.location || !places.empty())) {
    PlaceSet& all = PlaceSetOf(into);
    all.Add(meeting.location);
    all.Add(places);
  }
  into.meeting.Absorb(meeting, context_.locations());
}

[[gnu::always_inline]] inline void MeetingFinder::Add(RowIndex other, const PartialMeeting& meeting,
                                                      std::span<const LocationId> places) {
  RowIndex earlier = kNoRow;
  if (latest_[other] >= base_) {
    earlier = latest_[other] - base_;
    Found& last = found_[earlier];
    if (last.meeting.Touches(meeting, op_.gap)) return Absorb(last, meeting, places);
    if (last.earlier == kNoRow) met_again_.push_back(other);
  }
  if (size_ == found_.size()) Grow();
  latest_[other] = base_ + size_;
  Found& added = found_[size_++] = {meeting, other, earlier, kNoRow};
  if (places.size() > 1) PlaceSetOf(added).Add(places);
}

void MeetingFinder::Match(const Segment& own, const Segment& other, storage::Amount nearness) {
  if (other.end < own.start - op_.meeting.time) return;
  matcher_.Match(own, other, nearness, matched_places_, [&](const PartialMeeting& meeting) {
    Add(other.object, meeting, matched_places_.places());
  });
  CountSteps(std::min(own.edges, other.edges));
}

inline void MeetingFinder::Run(const SegmentIndex::Search& search) {
  constexpr RowIndex kAtOnce = 64;
  const Segment* const segments = index_.data().segments.data();
  const Site* const sites = index_.data().sites.data();
  const Segment own = segments[search.own];
  const Site& site = sites[own.site];
  const RowIndex lowest = both_ways_ ? 0 : own.object;
  std::array<RowIndex, kAtOnce> paired;  // NOLINT(*-member-init): clearing it would be most work.
  for (RowIndex begin = search.begin; begin < search.end; begin += kAtOnce) {
    // Whether a candidate pairs with the subject cannot be predicted, so this loop has no branch.
    RowIndex count = 0;
    for (RowIndex at = begin, end = std::min(begin + kAtOnce, search.end); at < end; ++at) {
      paired[count] = at;
      const RowIndex object = segments[at].object;
      count +=
          static_cast<RowIndex>(object >= lowest) & static_cast<RowIndex>(object != own.object);
    }
    for (RowIndex i = 0; i < count; ++i) {
      const Segment& other = segments[paired[i]];
      const storage::Amount nearness = other.site == own.site
                                           ? storage::Amount::kAll
                                           : matcher_.NearnessOf(site, sites[other.site]);
      if (nearness == storage::Amount::kNone) continue;
      if (own.edges + other.edges > 2) {
        Match(own, other, nearness);
      } else {
        Add(other.object,
            {std::min(own.start, other.start), std::max(own.start, other.start), 1, own.start,
             site.location},
            {});
      }
    }
  }
}

// Partial meetings may have come out of order, or have grown together.
void MeetingFinder::JoinWith(RowIndex other) {
  chain_.clear();
  for (RowIndex at = latest_[other] - base_; at != kNoRow; at = found_[at].earlier)
    chain_.push_back(at);
  SortInterruptibly(chain_, {}, [&](RowIndex at) { return found_[at].meeting.start; });
  Found* open = &found_[chain_.front()];
  for (const RowIndex at : std::span(chain_).subspan(1)) {
    Found& next = found_[at];
    if (!open->meeting.Touches(next.meeting, op_.gap)) {
      open = &next;
      continue;
    }
    Absorb(*open, next.meeting, PlacesOf(next));
    next.meeting.count = 0;
  }
}

std::span<const MeetingFinder::Found> MeetingFinder::Find(RowIndex subject) {
  constexpr std::size_t kFewSearches = 256;
  constexpr std::ptrdiff_t kSearchesAhead = 8;
  constexpr RowIndex kSegmentsInLine = 2;
  constexpr RowIndex kMostPrefetched = 24;
  base_ += std::exchange(size_, 0);
  if (base_ > kNoRow / 2) {
    std::ranges::fill(latest_, 0);
    base_ = 1;
  }
  place_sets_used_ = 0;
  met_again_.clear();

  const Segment* const segments = index_.data().segments.data();
  std::span<const SegmentIndex::Search> searches = index_.SearchesOf(subject);
  const SegmentIndex::Search* end = std::to_address(index_.searches().end());
  if (searches.size() > kFewSearches) {
    // In order of time, most partial meetings join the one before, and take no memory.
    sorted_searches_.assign(searches.begin(), searches.end());
    SortInterruptibly(sorted_searches_, {},
                      [&](const auto& search) { return segments[search.own].start; });
    searches = sorted_searches_;
    end = std::to_address(searches.end());
  }
  for (const SegmentIndex::Search& search : searches) {
    if (end - &search > kSearchesAhead) {
      const SegmentIndex::Search& later = (&search)[kSearchesAhead];
      __builtin_prefetch(segments + later.own);
      const RowIndex last = std::min(later.end, later.begin + kMostPrefetched);
      for (RowIndex at = later.begin; at <= last; at += kSegmentsInLine)
        __builtin_prefetch(segments + at);
    }
    Run(search);
    CountSteps(search.end - search.begin);
  }
  for (const RowIndex other : met_again_) JoinWith(other);
  return {found_.data(), size_};
}

}  // namespace pastdb::executor
