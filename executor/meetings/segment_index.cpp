#include "executor/meetings/segment_index.h"

#include <algorithm>
#include <numeric>

#include "base/interrupts.h"
#include "executor/aggregates/key_order.h"
#include "executor/meetings/lone_edges.h"
#include "executor/meetings/segment_grid.h"
#include "executor/meetings/segment_merge.h"
#include "storage/base/stable_order.h"

namespace pastdb::executor {

SegmentIndex::SegmentIndex(Context& context, Segments segments, const planner::Meetings& op,
                           Block block, const Pairing& pairing)
    : data_(std::move(segments)), block_(block), reservation_(context) {
  constexpr std::size_t kCandidatesWorthAMerge = 64;  // For each segment.
  constexpr std::size_t kBytesToMergeAnEdge = 200;
  Renumber(context, pairing);
  FindSearches(context, op, pairing);
  const std::size_t edges = data_.segments.size() + data_.times.size();
  if (candidates_ < (kCandidatesWorthAMerge * data_.segments.size()) + edges ||
      !reservation_.TryGrowTo(edges * kBytesToMergeAnEdge))
    return;
  if (std::optional<Segments> merged = MergeCloseSegments(context, data_, op.meeting, block)) {
    data_ = std::move(*merged);
    FindSearches(context, op, pairing);
  } else {
    reservation_.ShrinkTo(0);
  }
}

void SegmentIndex::Renumber(Context& context, const Pairing& pairing) {
  Buffer<RowIndex> order =
      pairing.by_key ? storage::StableOrder(OrderWordsOf(context, {Type::kObject, data_.objects}))
                     : storage::StableOrder(data_.objects);
  context.CheckAlive();
  const auto is_input = [&](ObjectId id) {
    return pairing.inputs == nullptr || pairing.inputs->contains(id);
  };
  if (pairing.inputs != nullptr && !pairing.both_ways) {
    std::ranges::stable_partition(order,
                                  [&](RowIndex old) { return is_input(data_.objects[old]); });
  }
  Buffer<RowIndex> numbers(order.size());
  for (RowIndex number = 0; number < order.size(); ++number) numbers[order[number]] = number;
  Buffer<ObjectId> sorted;
  AppendRows(sorted, data_.objects, order);
  data_.objects = std::move(sorted);

  flags_.assign(objects(), 0);
  if (pairing.inputs != nullptr || pairing.share.count > 1) {
    std::ranges::transform(data_.objects, flags_.begin(), [&](ObjectId id) {
      return is_input(id) && pairing.share.Has(id) ? 0 : kNoSubject;
    });
  }
  const TimeRange own = block_.own;
  std::uint64_t own_edges = 0;
  for (Segment& segment : data_.segments) {
    segment.object = numbers[segment.object];
    if (own.Contains(segment.start)) {
      own_edges += segment.edges;
    } else {
      flags_[segment.object] |= segment.start < own.from ? kSeenBefore : kSeenAfter;
    }
  }
  own_edges_ = own_edges;
}

void SegmentIndex::FindSearches(const Context& context, const planner::Meetings& op,
                                const Pairing& pairing) {
  const SegmentGrid grid(data_, op.meeting.time,
                         SquaredChordWithin(context.space(), op.meeting.metres), block_.others);
  const std::span<const Segment> segments = data_.segments;
  if (block_.is_whole && !pairing.both_ways) {
    const Micros apart = op.gap + (2 * op.meeting.time);
    lone_times_ = {block_.others.from + apart, block_.others.to - apart};
    if (lone_times_.Overlaps(block_.own)) MarkLoneEdges(data_, apart);
  }
  Buffer<RowIndex> lone_before(segments.size() + 1);
  lone_before[0] = 0;
  for (RowIndex i = 0, lone = 0; i < segments.size(); ++i)
    lone_before[i + 1] = lone += segments[i].is_lone;

  // A lone edge has one place, and its meeting with another lasts at most the meeting time.
  const bool lone_is_enough = op.min_places == 1;
  const bool lone_pair_is_enough = op.min <= op.meeting.time;
  const bool all_are_subjects = pairing.inputs == nullptr && pairing.share.count == 1;
  const TimeRange own_times = block_.own;
  Buffer<Search> found;
  Buffer<RowIndex> subjects;
  found.reserve(segments.size());
  subjects.reserve(segments.size());
  lone_searches_.clear();
  lone_searches_.reserve(segments.size());
  std::uint64_t candidates = 0;
  double more_work = 0;
  grid.ForEachSearch(
      [&](const Segment& segment) {
        return own_times.Contains(segment.start) && data_.sites[segment.site].is_own &&
               (all_are_subjects || (flags_[segment.object] & kNoSubject) == 0) &&
               (lone_is_enough || !IsLoneSubject(segment));
      },
      [&](RowIndex own, RowIndex begin, RowIndex end) {
        const Segment& segment = segments[own];
        if (IsLoneSubject(segment)) {
          candidates += end - begin;
          if (lone_pair_is_enough) lone_searches_.emplace_back() = {own, begin, end};
          if (lone_before[end] - lone_before[begin] == end - begin) return;
        } else {
          while (begin < end && segments[begin].object == segment.object) ++begin;
          if (begin == end) return;
          candidates += end - begin;
          more_work += static_cast<double>(std::uint64_t{end - begin} * (segment.edges - 1));
        }
        found.emplace_back() = {own, begin, end};
        subjects.push_back(segment.object);
      });
  candidates_ = candidates;
  work_ = static_cast<double>(candidates) + more_work;
  SortSearches(found, subjects);
}

// A counting sort by subject.
void SegmentIndex::SortSearches(const Buffer<Search>& searches, const Buffer<RowIndex>& subjects) {
  first_searches_.assign(objects() + 2, 0);
  for (const RowIndex subject : subjects) ++first_searches_[subject + 2];
  std::partial_sum(first_searches_.begin(), first_searches_.end(), first_searches_.begin());
  CheckInterrupts();
  searches_.resize(searches.size());
  for (std::size_t i = 0; i < searches.size(); ++i)
    searches_[first_searches_[subjects[i] + 1]++] = searches[i];
}

}  // namespace pastdb::executor
