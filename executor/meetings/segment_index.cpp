#include "executor/meetings/segment_index.h"

#include <algorithm>

#include "base/interrupts.h"
#include "executor/aggregates/key_order.h"
#include "executor/meetings/segment_grid.h"
#include "executor/meetings/segment_merge.h"
#include "storage/base/stable_order.h"

namespace pastdb::executor {

SegmentIndex::SegmentIndex(Context& context, Segments segments, planner::Meeting meeting,
                           Block block, const Pairing& pairing)
    : data_(std::move(segments)), reservation_(context) {
  constexpr std::size_t kCandidatesWorthAMerge = 64;  // For each segment.
  constexpr std::size_t kBytesToMergeAnEdge = 200;
  Renumber(context, pairing);
  FindQuietTimes(block);
  FindSearches(context, meeting, block, pairing);
  const std::size_t edges = data_.segments.size() + data_.times.size();
  if (candidates_ < (kCandidatesWorthAMerge * data_.segments.size()) + edges ||
      !reservation_.TryGrowTo(edges * kBytesToMergeAnEdge))
    return;
  if (std::optional<Segments> merged = MergeCloseSegments(context, data_, meeting, block)) {
    data_ = std::move(*merged);
    FindSearches(context, meeting, block, pairing);
  } else {
    reservation_.ShrinkTo(0);
  }
}

void SegmentIndex::FindSearches(const Context& context, planner::Meeting meeting, Block block,
                                const Pairing& pairing) {
  candidates_ = 0;
  work_ = 0;
  const SegmentGrid grid(data_, meeting.time, SquaredChordWithin(context.space(), meeting.metres),
                         block.others);
  const bool all_are_subjects = pairing.inputs == nullptr && pairing.share.count == 1;
  Buffer<Search> found;
  Buffer<RowIndex> subjects;
  found.reserve(data_.segments.size());
  subjects.reserve(data_.segments.size());
  grid.ForEachSearch(
      [&](const Segment& segment) {
        return block.own.Contains(segment.start) && data_.sites[segment.site].is_own &&
               (all_are_subjects || is_subject_[segment.object] != 0);
      },
      [&](RowIndex own, RowIndex begin, RowIndex end) {
        const Segment& segment = data_.segments[own];
        while (begin < end && data_.segments[begin].object == segment.object) ++begin;
        if (begin == end) return;
        found.push_back({own, begin, end});
        subjects.push_back(segment.object);
        candidates_ += end - begin;
        work_ += static_cast<double>(std::uint64_t{end - begin} * segment.edges);
      });
  SortSearches(found, subjects);
}

void SegmentIndex::Renumber(Context& context, const Pairing& pairing) {
  Buffer<RowIndex> order =
      pairing.by_key ? storage::StableOrder(OrderWordsOf(context, {Type::kObject, data_.objects}))
                     : storage::StableOrder(data_.objects);
  context.CheckAlive();
  const auto is_input = [&](ObjectId id) {
    return pairing.inputs == nullptr || pairing.inputs->contains(id);
  };
  if (pairing.inputs != nullptr && !pairing.both_ways)
    std::ranges::stable_partition(order,
                                  [&](RowIndex old) { return is_input(data_.objects[old]); });
  Buffer<RowIndex> numbers(order.size());
  for (RowIndex number = 0; number < order.size(); ++number) numbers[order[number]] = number;
  for (Segment& segment : data_.segments) segment.object = numbers[segment.object];
  Buffer<ObjectId> sorted;
  AppendRows(sorted, data_.objects, order);
  data_.objects = std::move(sorted);
  is_subject_.resize(objects());
  std::ranges::transform(data_.objects, is_subject_.begin(),
                         [&](ObjectId id) { return is_input(id) && pairing.share.Has(id); });
}

void SegmentIndex::FindQuietTimes(Block block) {
  quiet_.assign(objects(), block.others);
  for (const Segment& segment : data_.segments) {
    if (segment.start < block.own.from) {
      Micros& from = quiet_[segment.object].from;
      from = std::max(from, segment.end + 1);
    } else if (segment.start >= block.own.to) {
      Micros& to = quiet_[segment.object].to;
      to = std::min(to, segment.start);
    } else {
      own_edges_ += segment.edges;
    }
  }
}

// A counting sort by subject.
void SegmentIndex::SortSearches(const Buffer<Search>& searches, const Buffer<RowIndex>& subjects) {
  first_searches_.assign(objects() + 2, 0);
  for (const RowIndex subject : subjects) ++first_searches_[subject + 2];
  for (std::size_t i = 2; i < first_searches_.size(); ++i)
    first_searches_[i] += first_searches_[i - 1];
  CheckInterrupts();
  searches_.resize(searches.size());
  for (std::size_t i = 0; i < searches.size(); ++i)
    searches_[first_searches_[subjects[i] + 1]++] = searches[i];
}

}  // namespace pastdb::executor
