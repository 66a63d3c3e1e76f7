#include "executor/meetings/similar_sweep.h"

#include <algorithm>

#include "executor/meetings/block_sweep.h"
#include "executor/meetings/meeting_finder.h"
#include "storage/base/stable_order.h"

namespace pastdb::executor {
namespace {

// Sorts a subject's meetings by descending score, and then by the other object's number, which
// follows its key.
Buffer<RowIndex> RankedRows(std::span<const MeetingFinder::Found> found) {
  std::uint64_t best = 0;
  for (const MeetingFinder::Found& each : found) best = std::max(best, each.meeting.count);
  if (best >> 32 == 0) {
    Buffer<std::uint64_t> keys(found.size());
    for (std::size_t i = 0; i < found.size(); ++i)
      keys[i] = ((best - found[i].meeting.count) << 32) | found[i].other;
    return storage::StableOrder(keys);
  }
  Buffer<RowIndex> rows = RowRange(0, found.size());
  std::ranges::sort(rows, {}, [&](RowIndex row) {
    return std::pair(best - found[row].meeting.count, found[row].other);
  });
  return rows;
}

}  // namespace

// With no limit on the gap, a pair has one meeting, whose count is the pair's score.
std::optional<std::uint64_t> SweepSimilar(Context& context, const planner::Similar& op,
                                          const Batch& objects, Consumer& output) {
  const planner::Meetings rules{op.meeting, planner::kAnyGap, 0, op.min_places, op.access};
  const Block block{op.access.window, op.access.window};
  const BlockReader reader(context, rules, BlockReader::Scope::kAllNodes);
  Reservation reservation(context);
  BlockReader::Loaded loaded =
      reader.Load(block, [&](std::size_t bytes) { return reservation.CanHold(bytes); });
  if (!loaded.segments) return std::nullopt;
  if (loaded.segments->segments.empty()) return reader.bytes_read();

  const Column& ids = objects.values();
  const ObjectSet inputs(ids.words().begin(), ids.words().end());
  const SegmentIndex index(context, std::move(*loaded.segments), rules, block,
                           {&inputs, /*both_ways=*/true});
  const SegmentMatcher matcher(context, index.data(), rules);
  boost::unordered_flat_map<ObjectId, RowIndex> numbers;
  for (RowIndex number = 0; number < index.objects(); ++number) {
    if (!index.SearchesOf(number).empty()) numbers[index.data().objects[number]] = number;
  }
  const std::size_t parts = std::min(PartsWorthATask(index), objects.size());
  RunInOrder(parts, context, &output, [&](std::size_t part, Consumer* inlet) {
    MeetingFinder finder(context, index, matcher, rules, /*both_ways=*/true);
    RowBuilder<2> rows(kSimilarFields);
    const auto flush = [&] {
      if (rows.size() > 0 && inlet->WantsMore()) inlet->Push(rows.Take(objects.lineage));
    };
    const Morsel morsel{part, parts};
    for (auto row = static_cast<RowIndex>(morsel.Begin(objects.size()));
         row < morsel.End(objects.size()) && inlet->WantsMore(); ++row) {
      const auto number = numbers.find(ids.word(row));
      if (ids.type(row) != Type::kObject || number == numbers.end()) continue;
      const std::span<const MeetingFinder::Found> found = finder.Find(number->second);
      std::uint64_t left = op.limit;
      for (const RowIndex at : RankedRows(found)) {
        if (finder.PlacesOf(found[at]).size() < op.min_places) continue;
        if (left-- == 0) break;
        rows.Add(row, index.data().objects[found[at].other], found[at].meeting.count);
        if (rows.is_full()) flush();
      }
    }
    flush();
  });
  return reader.bytes_read();
}

}  // namespace pastdb::executor
