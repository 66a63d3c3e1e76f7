#include "executor/meetings/lone_edges.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/interrupts.h"

namespace pastdb::executor {

// A counting sort by bucket of time, and then one pass that remembers each object's last segment.
void MarkLoneEdges(Segments& data, Micros apart) {
  constexpr Micros kBucketsApart = 16;
  struct Entry {
    RowIndex object;
    RowIndex segment;
  };
  struct Last {
    std::int32_t free_from = 0;  // The first bucket that is far enough from the segments so far.
    RowIndex segment = 0;
  };
  const std::span<Segment> segments = data.segments;
  if (segments.empty()) return;
  Micros first = kEndOfTime;
  Micros last = kStartOfTime;
  for (const Segment& segment : segments) {
    first = std::min(first, segment.start);
    last = std::max(last, segment.end);
  }
  if (apart > last - first && segments.size() > 2 * data.objects.size()) return;
  const auto width = static_cast<std::uint64_t>(
      std::max(apart / kBucketsApart, (last - first) / std::ssize(segments) * 2));
  const int shift = static_cast<int>(std::bit_width(width | 1)) - 1;
  const auto bucket_of = [&](Micros time) {
    return static_cast<std::int32_t>((time - first) >> shift);
  };

  Buffer<RowIndex> ends(bucket_of(last) + 1, 0);
  for (const Segment& segment : segments) ++ends[bucket_of(segment.start)];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), RowIndex{0});
  Buffer<Entry> by_time(segments.size());
  Buffer<std::uint8_t> has_several(segments.size());
  for (RowIndex i = 0; i < segments.size(); ++i) {
    by_time[ends[bucket_of(segments[i].start)]++] = {segments[i].object, i};
    has_several[i] = segments[i].edges > 1 ? 1 : 0;
    segments[i].is_lone = segments[i].edges == 1;
  }
  CheckInterrupts();

  const std::int32_t buckets_apart = static_cast<std::int32_t>(apart >> shift) + 2;
  std::vector<Last> lasts(data.objects.size());
  constexpr std::size_t kAhead = 16;
  std::size_t at = 0;
  for (std::int32_t bucket = 0; bucket < std::ssize(ends); ++bucket) {
    for (; at < ends[bucket]; ++at) {
      __builtin_prefetch(&lasts[by_time[std::min(at + kAhead, by_time.size() - 1)].object]);
      const auto [object, segment] = by_time[at];
      Last& before = lasts[object];
      if (bucket < before.free_from)
        segments[segment].is_lone = segments[before.segment].is_lone = false;
      const std::int32_t end =
          has_several[segment] != 0 ? bucket_of(segments[segment].end) : bucket;
      before = {std::max(before.free_from, end + buckets_apart), segment};
    }
  }
}

// Whether a candidate pairs with the subject cannot be predicted, so that test is no branch.
inline RowIndex LonePairs::Collect(RowIndex own, RowIndex begin, RowIndex end) {
  const Segment* const segments = data_.segments.data();
  const RowIndex subject = segments[own].object;
  const RowIndex site = segments[own].site;
  std::size_t size = size_;
  end = std::min(end, begin + static_cast<RowIndex>(kCapacity - size));
  for (RowIndex at = begin; at < end; ++at) {
    const Segment& other = segments[at];
    pairs_[size] = {own, at};
    unsigned meets = static_cast<unsigned>(other.object > subject) & other.is_lone;
    if (other.site != site) {
      meets &= static_cast<unsigned>(
          matcher_.AreNear(data_.sites[site].centre, data_.sites[other.site].centre));
    }
    size += meets;
  }
  size_ = size;
  return end;
}

void LonePairs::Flush(bool names_objects, MeetingOutput& output) {
  const Segment* const segments = data_.segments.data();
  const Site* const sites = data_.sites.data();
  const ObjectId* const ids = data_.objects.data();
  const auto row_at = [&](std::size_t i) -> MeetingColumns::Row {
    const Segment& own = segments[pairs_[i][0]];
    const Segment& other = segments[pairs_[i][1]];
    const Micros start = other.start < own.start ? other.start : own.start;
    return {ids[own.object],
            ids[other.object],
            {start, own.start + other.start - start, 1, own.start, sites[own.site].location}};
  };
  const std::size_t size = std::exchange(size_, 0);
  names_objects ? output.AddAtOnePlace<true>(size, row_at)
                : output.AddAtOnePlace<false>(size, row_at);
}

void LonePairs::Find(std::span<const SegmentIndex::Search> searches, bool names_objects,
                     MeetingOutput& output) {
  constexpr RowIndex kCandidatesBetweenChecks = 1 << 16;
  RowIndex unchecked = 0;
  for (const SegmentIndex::Search& search : searches) {
    for (RowIndex begin = search.begin; begin < search.end;) {
      begin = Collect(search.own, begin, search.end);
      if (size_ < kCapacity / 2) continue;
      Flush(names_objects, output);
      if (!output.wants_more()) return;
    }
    unchecked += search.end - search.begin;
    if (unchecked < kCandidatesBetweenChecks) continue;
    unchecked = 0;
    context_.CheckAlive();
  }
  Flush(names_objects, output);
}

std::size_t LonePairs::Count(const SegmentIndex::Search& search) {
  std::size_t count = 0;
  for (RowIndex begin = search.begin; begin < search.end; count += std::exchange(size_, 0))
    begin = Collect(search.own, begin, search.end);
  return count;
}

}  // namespace pastdb::executor
