#include "executor/meetings/block_sweep.h"

#include <algorithm>

#include "base/gallop.h"
#include "base/parallel.h"
#include "executor/base/gather.h"
#include "executor/meetings/lone_edges.h"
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

// Extrapolates the sum of `count_of` over `size` items from an even sample.
double SumOfSample(std::size_t size, absl::FunctionRef<std::size_t(std::size_t)> count_of) {
  constexpr std::size_t kMostSamples = 32;
  if (size == 0) return 0;
  const std::size_t samples = std::min(kMostSamples, 1 + (size / 16));
  std::size_t sum = 0;
  for (std::size_t i = 0; i < samples; ++i) sum += count_of(((2 * i) + 1) * size / (2 * samples));
  return static_cast<double>(sum * size) / static_cast<double>(samples);
}

double EstimateMeetings(Context& context, const SegmentIndex& index, const SegmentMatcher& matcher,
                        const planner::Meetings& op) {
  std::vector<RowIndex> subjects;
  for (RowIndex object = 0; object < index.objects(); ++object) {
    if (!index.SearchesOf(object).empty()) subjects.push_back(object);
  }
  MeetingFinder finder(context, index, matcher, op, /*both_ways=*/false);
  LonePairs lone(context, index.data(), matcher);
  return SumOfSample(subjects.size(),
                     [&](std::size_t i) { return finder.Find(subjects[i]).size(); }) +
         SumOfSample(index.lone_searches().size(),
                     [&](std::size_t i) { return lone.Count(index.lone_searches()[i]); });
}

// The first object whose searches do not start before that position.
RowIndex SubjectFrom(const SegmentIndex& index, std::size_t position) {
  return Gallop(RowIndex{0}, static_cast<RowIndex>(index.objects()), [&](RowIndex object) {
    return index.SearchesOf(object).data() < index.searches().data() + position;
  });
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

std::size_t PartsWorthATask(const SegmentIndex& index) {
  constexpr double kLeastWork = 1 << 19;
  constexpr double kMostWork = 1 << 22;
  const double each =
      std::clamp(index.work() / static_cast<double>(2 * CoreCount()), kLeastWork, kMostWork);
  const auto most = static_cast<double>(index.searches().size() + index.lone_searches().size());
  return static_cast<std::size_t>(std::max(1.0, std::min(index.work() / each, most)));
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
  Sweep({slice, OpenEnded(Widened(slice, margin), times_), output != nullptr}, fraction, output, 0);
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
  const SegmentIndex index(context_, std::move(*loaded.segments), op_, block, pairing_);
  if (index.candidates() == 0) return listener_.Advance(fraction);
  const double scale = is_probing_ ? 1 / fraction : edges_ / static_cast<double>(index.own_edges());
  Search(index, fraction, scale, output);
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

void BlockSweep::Search(const SegmentIndex& index, double fraction, double scale,
                        Consumer* output) const {
  constexpr double kCandidatesWorthAnEstimate = 1 << 23;
  const SegmentMatcher matcher(context_, index.data(), op_);
  const auto candidates = static_cast<double>(index.candidates());
  if (candidates >= kCandidatesWorthAnEstimate || candidates * scale >= limits::kManyMeetings) {
    const double meetings = EstimateMeetings(context_, index, matcher, op_);
    if (!listener_.Expect(meetings, meetings * scale * pairing_.share.count)) return;
  }
  const std::size_t parts = PartsWorthATask(index);
  RunInOrder(parts, context_, output, [&](std::size_t part, Consumer* inlet) {
    if (inlet == nullptr) {
      SearchPart(index, matcher, {part, parts}, nullptr);
    } else {
      listener_.WithRows(*inlet,
                         [&](Consumer& rows) { SearchPart(index, matcher, {part, parts}, &rows); });
    }
    listener_.Advance(fraction / static_cast<double>(parts));
  });
}

void BlockSweep::SearchPart(const SegmentIndex& index, const SegmentMatcher& matcher, Morsel part,
                            Consumer* rows) const {
  const auto take_partials = [&](Batch partials) { listener_.TakePartials(std::move(partials)); };
  MeetingOutput meetings(op_, rows, take_partials);
  const std::span lone = index.lone_searches();
  // Without an order by key, the query reads no vertex of a row.
  LonePairs(context_, index.data(), matcher)
      .Find(lone.first(part.End(lone.size())).subspan(part.Begin(lone.size())), pairing_.by_key,
            meetings);

  const RowIndex begin = SubjectFrom(index, part.Begin(index.searches().size()));
  const RowIndex end = SubjectFrom(index, part.End(index.searches().size()));
  if (begin == end) return meetings.Flush();
  MeetingFinder finder(context_, index, matcher, op_, /*both_ways=*/false);
  const ObjectId* const ids = index.data().objects.data();
  for (RowIndex subject = begin; subject < end && meetings.wants_more(); ++subject) {
    if (index.SearchesOf(subject).empty()) continue;
    const TimeRange settled = SettledIn(index.QuietAround(subject), op_);
    const ObjectId object = ids[subject];
    for (const MeetingFinder::Found& found : finder.Find(subject)) {
      if (found.meeting.count == 0) continue;
      if (found.meeting.LiesIn(settled)) {
        meetings.AddComplete(object, ids[found.other], found.meeting,
                             finder.PlacesOf(found).size());
      } else {
        meetings.AddPartial(object, ids[found.other], found.meeting, finder.PlacesOf(found));
      }
    }
  }
  meetings.Flush();
}

}  // namespace pastdb::executor
