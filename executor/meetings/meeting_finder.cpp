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

inline void MeetingFinder::MakeRoomFor(std::size_t more) {
  constexpr std::size_t kBytesForPlaces = 96;
  if (size_ + more <= found_.size()) return;
  const std::size_t size = 2 * (size_ + more);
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

void MeetingFinder::Append(RowIndex other, const PartialMeeting& meeting,
                           std::span<const LocationId> places, RowIndex earlier) {
  latest_[other] = base_ + size_;
  Found& added = found_[size_++] = {meeting, other, earlier, kNoRow,
                                    earlier != kNoRow && found_[earlier].needs_join};
  if (places.size() > 1) PlaceSetOf(added).Add(places);
}

// Partial meetings come in no particular order, so one may also touch an older entry, or may join
// two entries. JoinWith settles whatever a look at the last two entries cannot.
void MeetingFinder::AddAgain(RowIndex other, const PartialMeeting& meeting,
                             std::span<const LocationId> places) {
  const RowIndex last = latest_[other] - base_;
  const RowIndex before = found_[last].earlier;
  if (found_[last].meeting.Touches(meeting, op_.gap)) {
    Absorb(found_[last], meeting, places);
  } else {
    Append(other, meeting, places, last);
  }
  if (before == kNoRow ||
      (found_[before].earlier == kNoRow && !found_[before].meeting.Touches(meeting, op_.gap)))
    return;
  if (!std::exchange(found_[latest_[other] - base_].needs_join, true)) met_again_.push_back(other);
}

void MeetingFinder::Add(RowIndex other, const PartialMeeting& meeting,
                        std::span<const LocationId> places) {
  MakeRoomFor(1);
  latest_[other] >= base_ ? AddAgain(other, meeting, places)
                          : Append(other, meeting, places, kNoRow);
}

void MeetingFinder::Match(const Segment& own, const Segment& other, storage::Amount nearness) {
  if (other.end < own.start - op_.meeting.time) return;
  matcher_.Match(own, other, nearness, matched_places_, [&](const PartialMeeting& meeting) {
    Add(other.object, meeting, matched_places_.places());
  });
  CountSteps(std::min<RowIndex>(own.edges, other.edges));
}

// Most pairs of segments are two single edges, and most pairs of objects meet once. That case is
// spelled out here, on locals.
inline void MeetingFinder::Run(const SegmentIndex::Search& search) {
  constexpr RowIndex kAtOnce = 64;
  const Segment* const segments = index_.data().segments.data();
  const Site* const sites = index_.data().sites.data();
  const Segment& own = segments[search.own];
  const RowIndex subject = own.object;
  const RowIndex own_site = own.site;
  const Micros time = own.start;
  const LocationId location = sites[own_site].location;
  const RowIndex lowest = both_ways_ ? 0 : subject;
  const RowIndex skips_lone = index_.IsLoneSubject(own) ? 1 : 0;
  RowIndex* const latest = latest_.data();
  const RowIndex base = base_;
  std::array<RowIndex, kAtOnce> paired;  // NOLINT(*-member-init): clearing it would be most work.
  for (RowIndex begin = search.begin; begin < search.end; begin += kAtOnce) {
    // Whether a candidate pairs with the subject cannot be predicted, so this loop has no branch.
    RowIndex count = 0;
    for (RowIndex at = begin, end = std::min(begin + kAtOnce, search.end); at < end; ++at) {
      paired[count] = at;
      const RowIndex object = segments[at].object;
      count += static_cast<RowIndex>(object >= lowest) & static_cast<RowIndex>(object != subject) &
               ~(skips_lone & segments[at].is_lone);
    }
    MakeRoomFor(count);
    for (RowIndex i = 0; i < count; ++i) {
      const Segment& other = segments[paired[i]];
      const storage::Amount nearness =
          other.site == own_site ? storage::Amount::kAll
                                 : matcher_.NearnessOf(sites[own_site], sites[other.site]);
      if (nearness == storage::Amount::kNone) continue;
      if (own.edges + other.edges > 2) [[unlikely]] {
        Match(own, other, nearness);
        MakeRoomFor(count);
        continue;
      }
      const RowIndex object = other.object;
      const Micros other_time = other.start;
      const Micros start = other_time < time ? other_time : time;
      const Micros end = other_time + time - start;
      if (latest[object] >= base) {
        const PartialMeeting meeting{start, end, 1, time, location};
        Found& last = found_[latest[object] - base];
        if (last.earlier == kNoRow && op_.min_places == 1 &&
            last.meeting.Touches(meeting, op_.gap)) {
          last.meeting.Absorb(meeting, context_.locations());
        } else {
          AddAgain(object, meeting, {});
        }
        continue;
      }
      const RowIndex size = size_++;
      latest[object] = base + size;
      found_[size] = {{start, end, 1, time, location}, object, kNoRow, kNoRow, false};
    }
  }
}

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
