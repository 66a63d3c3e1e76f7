#include "executor/meetings/block_sweep.h"

#include <algorithm>

#include "base/gallop.h"
#include "base/parallel.h"
#include "executor/base/gather.h"
#include "executor/meetings/meeting_finder.h"
#include "model/limits.h"
#include "model/units.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

Micros LengthOf(TimeRange range) { return range.to - range.from; }

TimeRange Widened(TimeRange range, Micros margin) {
  return {range.from - margin, range.to + margin};
}

std::array<TimeRange, 2> HalvesOf(TimeRange range) {
  const Micros middle = range.from + (LengthOf(range) / 2);
  return {{{range.from, middle}, {middle, range.to}}};
}

// From an even sample of the subjects.
double EstimateMeetings(const SegmentIndex& index, MeetingFinder& finder) {
  constexpr std::size_t kMostSamples = 32;
  std::vector<RowIndex> subjects;
  for (RowIndex object = 0; object < index.objects(); ++object) {
    if (!index.SearchesOf(object).empty()) subjects.push_back(object);
  }
  const std::size_t samples = std::min(kMostSamples, 1 + (subjects.size() / 16));
  std::size_t found = 0;
  for (std::size_t i = 0; i < samples; ++i)
    found += finder.Find(subjects[((2 * i) + 1) * subjects.size() / (2 * samples)]).size();
  return static_cast<double>(found * subjects.size()) / static_cast<double>(samples);
}

}  // namespace

TimeRange OpenEnded(TimeRange range, TimeRange all) {
  constexpr Micros kNever = 4 * planner::kAnyGap;
  return {range.from <= all.from ? -kNever : range.from, range.to >= all.to ? kNever : range.to};
}

TimeRange TimesToSweep(const Context& context, const planner::Access& access) {
  return storage::Statistics(context.snapshot()).Times().Intersect(access.window);
}

void RunInOrder(std::size_t count, Context& context, Consumer* output,
                absl::FunctionRef<void(std::size_t, Consumer*)> task) {
  if (output == nullptr || count <= 1)
    return ParallelFor(count, [&](std::size_t index) { task(index, output); });
  Gather gather(count, context, *output);
  ParallelFor(count, [&](std::size_t index) {
    try {
      GatherInput inlet(gather, index);
      if (gather.open()) task(index, &inlet);
      gather.End(index);
    } catch (...) {
      gather.Abandon();
      throw;
    }
  });
}

std::vector<RowIndex> SplitSubjects(const SegmentIndex& index) {
  constexpr double kLeastWork = 1 << 18;
  constexpr double kMostWork = 1 << 22;
  const double each =
      std::clamp(index.work() / static_cast<double>(2 * CoreCount()), kLeastWork, kMostWork);
  const auto objects = static_cast<double>(index.objects());
  const auto parts = static_cast<std::size_t>(std::clamp(index.work() / each, 1.0, objects));
  std::vector<RowIndex> boundaries{0};
  const auto searches_before = [&](RowIndex object) -> std::size_t {
    return index.SearchesOf(object).data() - index.searches().data();
  };
  for (std::size_t part = 1; part < parts; ++part) {
    const std::size_t wanted = index.searches().size() * part / parts;
    const RowIndex next = Gallop(boundaries.back(), static_cast<RowIndex>(index.objects()),
                                 [&](RowIndex object) { return searches_before(object) < wanted; });
    if (next > boundaries.back() && next < index.objects()) boundaries.push_back(next);
  }
  boundaries.push_back(static_cast<RowIndex>(index.objects()));
  return boundaries;
}

BlockSweep::BlockSweep(Context& context, const planner::Meetings& op, const Pairing& pairing,
                       const BlockReader& reader, SweepListener& listener, bool is_probing)
    : context_(context),
      op_(op),
      pairing_(pairing),
      reader_(reader),
      listener_(listener),
      is_probing_(is_probing),
      times_(TimesToSweep(context, op.access)),
      edges_(storage::Statistics(context.snapshot()).Scan(storage::Order::kST, times_).edges) {}

// A margin beyond the meeting time shows that most objects have no edge just outside the slice. So
// their meetings near its ends are complete, and need no join.
void BlockSweep::Run(TimeRange slice, double fraction, Consumer* output) const {
  const Micros useful = op_.gap + (2 * op_.meeting.time);
  const Micros margin =
      output != nullptr && useful < LengthOf(slice) / 4 ? useful : op_.meeting.time;
  Sweep({slice, OpenEnded(Widened(slice, margin), times_)}, fraction, output, 0);
}

void BlockSweep::Sweep(Block block, double fraction, Consumer* output, int depth) const {
  // A test that forces spilling would otherwise get a block for each pair of instants.
  constexpr int kMostForcedSplits = 4;
  if (output != nullptr && !output->WantsMore()) return;
  Reservation reservation(context_);
  BlockReader::Loaded loaded = reader_.Load(block, [&](std::size_t bytes) {
    if (LengthOf(block.own) == 1 && LengthOf(block.others) == 1) {
      if (bytes > context_.memory_bytes()) {
        FailInput(ErrorCode::kTooLarge,
                  "meetings() needs the edges of one instant in memory, and those at {} exceed the "
                  "memory limit of {}; raise --memory-limit, or leave some out with only()",
                  FormatTime(block.own.from), FormatBytes(context_.memory_bytes()));
      }
      reservation.GrowTo(bytes);
      return true;
    }
    return reservation.CanHold(bytes) ||
           (depth >= kMostForcedSplits && reservation.TryGrowTo(bytes));
  });
  if (!loaded.segments) {
    reservation.ShrinkTo(0);
    return Split(loaded.occupied, fraction, output, depth + 1);
  }
  const SegmentIndex index(context_, std::move(*loaded.segments), op_.meeting, block, pairing_);
  if (index.candidates() == 0) return listener_.Advance(fraction);
  const double scale = is_probing_ ? 1 / fraction : edges_ / static_cast<double>(index.own_edges());
  Search(index, block.is_whole, fraction, scale, output);
}

// Halves the subjects' times while that frees memory, and then the other objects' times, as a block
// nested loop join does.
void BlockSweep::Split(Block occupied, double fraction, Consumer* output, int depth) const {
  const Micros time = op_.meeting.time;
  const TimeRange others = occupied.others.Intersect(Widened(occupied.own, time));
  if (occupied.own.empty() || others.empty()) return listener_.Advance(fraction);
  if (LengthOf(occupied.own) > 1 && 3 * LengthOf(occupied.own) >= LengthOf(others)) {
    for (const TimeRange own : HalvesOf(occupied.own)) {
      const TimeRange reach = Widened(own, time);
      Sweep({own, occupied.is_whole ? reach : reach.Intersect(others), occupied.is_whole},
            fraction / 2, output, depth);
    }
  } else if (LengthOf(others) > 1) {
    for (const TimeRange half : HalvesOf(others))
      Sweep({occupied.own, half, false}, fraction / 2, output, depth);
  } else {
    Sweep({occupied.own, others, false}, fraction, output, depth);
  }
}

void BlockSweep::Search(const SegmentIndex& index, bool is_whole, double fraction, double scale,
                        Consumer* output) const {
  constexpr double kCandidatesWorthAnEstimate = 1 << 20;
  const SegmentMatcher matcher(context_, index.data(), op_);
  const auto candidates = static_cast<double>(index.candidates());
  if (candidates >= kCandidatesWorthAnEstimate || candidates * scale >= limits::kManyMeetings) {
    MeetingFinder finder(context_, index, matcher, op_, /*both_ways=*/false);
    const double meetings = EstimateMeetings(index, finder);
    if (!listener_.Expect(meetings, meetings * scale * pairing_.share.count)) return;
  }
  const std::vector<RowIndex> boundaries = SplitSubjects(index);
  const std::size_t parts = boundaries.size() - 1;
  const bool needs_other = !op_.fields || std::ranges::count(*op_.fields, "other") > 0;
  const auto search_part = [&](std::size_t part, Consumer* rows) {
    const auto take_partials = [&](Batch partials) { listener_.TakePartials(std::move(partials)); };
    MeetingOutput meetings(op_, rows, take_partials);
    MeetingFinder finder(context_, index, matcher, op_, /*both_ways=*/false);
    const ObjectId* const ids = index.data().objects.data();
    for (RowIndex subject = boundaries[part];
         subject < boundaries[part + 1] && meetings.wants_more(); ++subject) {
      if (index.SearchesOf(subject).empty()) continue;
      const TimeRange quiet =
          rows != nullptr && is_whole ? index.QuietAround(subject) : TimeRange{0, 0};
      const TimeRange settled = SettledIn(quiet, op_);
      const ObjectId object = ids[subject];
      for (const MeetingFinder::Found& found : finder.Find(subject)) {
        if (found.meeting.count == 0) continue;
        if (found.meeting.LiesIn(settled)) {
          meetings.AddComplete(object, needs_other ? ids[found.other] : 0, found.meeting,
                               finder.PlacesOf(found).size());
        } else {
          meetings.AddPartial(object, ids[found.other], found.meeting, finder.PlacesOf(found));
        }
      }
    }
    meetings.Flush();
    listener_.Advance(fraction / static_cast<double>(parts));
  };
  RunInOrder(parts, context_, output, [&](std::size_t part, Consumer* inlet) {
    if (inlet == nullptr) return search_part(part, nullptr);
    listener_.WithRows(*inlet, [&](Consumer& rows) { search_part(part, &rows); });
  });
}

}  // namespace pastdb::executor
