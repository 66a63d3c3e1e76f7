#include "executor/meetings/scores.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>

#include "base/interruptible_sort.h"
#include "base/parallel.h"
#include "executor/reading/only.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Edges;
using storage::Order;

// The edges of a trace that lie in any of `ranges`.
Edges During(const Edges& trace, std::vector<TimeRange> ranges) {
  SortInterruptibly(ranges, {}, &TimeRange::from);
  Edges part;
  auto at = trace.times.begin();
  for (const TimeRange range : ranges) {
    at = std::lower_bound(at, trace.times.end(), range.from);
    for (; at != trace.times.end() && *at < range.to; ++at) {
      part.times.push_back(*at);
      part.locations.push_back(trace.locations[at - trace.times.begin()]);
    }
  }
  return part;
}

}  // namespace

bool Scores::AddPlace(ObjectId object, LocationId place) {
  std::uint64_t& count = place_counts_[object];
  if (count < asked_.places && places_.emplace(object, place).second) ++count;
  return count < asked_.places;
}

bool Scores::LacksPlaces(ObjectId object) const {
  const auto found = place_counts_.find(object);
  return (found == place_counts_.end() ? 0 : found->second) < asked_.places;
}

void Scores::Account() {
  constexpr std::size_t kBytesForEachScore = 96;  // In the table, and when ranked.
  reservation_.GrowTo((scores_.size() + places_.size()) * kBytesForEachScore);
  context_.CheckAlive();
}

MeetingSearch::MeetingSearch(Context& context, const ScoreMeetings& asked)
    : context_(context), asked_(asked), reservation_(context) {
  if (asked.scoring == Scoring::kEarliness)
    near_times_ = NearTimes::Of(context, asked.trace, asked.meeting);
  if (!near_times_) counter_.emplace(context, asked.trace, asked.meeting, asked.scoring);
  if (asked.access.by_place == Order::kKT && !context.peers().FallsBack(Order::kKT)) return;
  probes_ = near_times_ ? near_times_->Probes(asked.access.window)
                        : ProbesAround(asked.trace.times, counter_->positions(), asked.meeting,
                                       MostProbes(context, asked.access.window), context);
  if (probes_) reservation_.GrowTo(probes_->capacity() * sizeof(Probe));
}

void MeetingSearch::AddPlaces(const Edges& edges, std::span<const std::uint64_t> meetings,
                              Scores& scores) const {
  // An object that stays nearby meets the same trace edges repeatedly, so skip searched times.
  constexpr std::uint64_t kManyMeetings = 8;
  boost::unordered_flat_map<std::pair<ObjectId, LocationId>, TimeRange> searched;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const ObjectId object = edges.objects[i];
    if (meetings[i] == 0 || object == asked_.object || !scores.LacksPlaces(object)) continue;
    if (i % 64 == 0) context_.CheckAlive();
    TimeRange times = counter_->ReachOf(edges.times[i]);
    if (meetings[i] >= kManyMeetings) {
      const TimeRange last = std::exchange(
          searched.try_emplace({object, edges.locations[i]}, TimeRange{0, 0}).first->second, times);
      if (last.Contains(times.from)) times.from = last.to;
    }
    counter_->ForEachMet(
        edges.locations[i], times, TraceIndex::Wanted::kOneForEachLocation,
        [&](RowIndex row) { return scores.AddPlace(object, asked_.trace.locations[row]); });
  }
}

// Each core accumulates its own scores, which are merged at the end.
std::uint64_t MeetingSearch::ScoreInParallel(Order order, std::size_t tasks, Task task,
                                             Scores& scores) const {
  std::deque<Scores> others;
  while (others.size() + 1 < std::min(tasks, CoreCount())) others.emplace_back(context_, asked_);
  std::atomic<std::size_t> next_task = 0;
  std::atomic<std::uint64_t> bytes_read = 0;
  ParallelFor(std::min(tasks, CoreCount()), [&](std::size_t core) {
    Scores& own = core == 0 ? scores : others[core - 1];
    auto reader = context_.snapshot().ReadCells(
        order, context_.peers().CellsToRead(asked_.access.by_place),
        asked_.access.window.Intersect(ReachOfAll(asked_.trace, asked_.meeting.time)), {},
        FilterOfOnly(context_));
    Buffer<std::uint64_t> meetings;
    const auto score = [&](const Edges& edges) {
      meetings.resize(edges.size());
      near_times_ ? near_times_->Score(edges, meetings) : counter_->Score(edges, 0, meetings);
      for (std::size_t i = 0; i < edges.size(); ++i) {
        if (meetings[i] > 0 && edges.objects[i] != asked_.object)
          own.Add(edges.objects[i], meetings[i]);
      }
      if (asked_.places > 0) AddPlaces(edges, meetings, own);
      own.Account();
    };
    for (std::size_t index = next_task++; index < tasks; index = next_task++)
      task(index, reader, score);
    bytes_read += reader.bytes_read();
  });
  for (const Scores& other : others) {
    for (const auto& [object, score] : other.by_object()) scores.Add(object, score);
    for (const auto& [object, place] : other.places()) scores.AddPlace(object, place);
    scores.Account();
  }
  return bytes_read;
}

// Starts on one core, since most searches end before other cores could join in.
std::uint64_t MeetingSearch::ScoreAround(Scores& scores) const {
  constexpr auto kAlone = std::chrono::microseconds(400);
  const auto read = [&](const Probe& probe, storage::CellReader& reader,
                        storage::EdgeVisitor score) {
    reader.Read(probe.group, probe.times, score);
    context_.peers().CountLookup(Order::kST, storage::PartitionOf(Order::kST, probe.group));
  };
  std::span<const Probe> left = *probes_;
  const auto read_alone = [&](std::size_t /*task*/, storage::CellReader& reader,
                              storage::EdgeVisitor score) {
    const auto end = std::chrono::steady_clock::now() + kAlone;
    for (; !left.empty() && std::chrono::steady_clock::now() < end; left = left.subspan(1))
      read(left.front(), reader, score);
  };
  const std::uint64_t bytes_read = ScoreInParallel(Order::kST, 1, read_alone, scores);

  const std::size_t tasks =
      std::min(left.size() > probes_->size() / 2 ? 8 * CoreCount() : 1, left.size());
  const auto read_morsel = [&](std::size_t task, storage::CellReader& reader,
                               storage::EdgeVisitor score) {
    for (std::size_t i = left.size() * task / tasks; i < left.size() * (task + 1) / tasks; ++i)
      read(left[i], reader, score);
  };
  return bytes_read + ScoreInParallel(Order::kST, tasks, read_morsel, scores);
}

std::uint64_t MeetingSearch::ScoreEveryEdge(Order order, Scores& scores) const {
  const auto ranges = storage::Statistics(context_.snapshot()).Split(order, 4 * CoreCount());
  const auto read = [&](std::size_t task, storage::CellReader& reader, storage::EdgeVisitor score) {
    reader.Scan(ranges[task], score);
  };
  return ScoreInParallel(order, ranges.size(), read, scores);
}

std::uint64_t MeetingSearch::ScoreHere(Scores& scores) const {
  const Order asked = asked_.access.by_place;
  std::uint64_t bytes_read = 0;
  for (const Order order : storage::kOrders) {
    if (order != asked && !context_.peers().FallsBack(asked)) continue;
    bytes_read +=
        order == Order::kST && probes_ ? ScoreAround(scores) : ScoreEveryEdge(order, scores);
  }
  return bytes_read;
}

// Each region's owner is sent only the trace edges that can meet something in its regions.
std::map<NodeId, ScoreMeetings> MeetingSearch::RemoteTasks() const {
  const Peers& peers = context_.peers();
  std::map<NodeId, std::vector<TimeRange>> times_of;
  if (probes_ && asked_.access.by_place == Order::kST) {
    for (const Probe& probe : *probes_) {
      times_of[peers.OwnerOf(Order::kST, storage::PartitionOf(Order::kST, probe.group))].push_back(
          probe.times);
    }
  } else {
    times_of[kNoNode] = {TimeRange()};
  }
  const std::vector<TimeRange> anywhere = std::move(times_of[kNoNode]);
  std::map<NodeId, ScoreMeetings> tasks;
  for (const NodeId node : peers.nodes()) {
    std::vector<TimeRange>& times = times_of[node];
    times.insert(times.end(), anywhere.begin(), anywhere.end());
    if (times.empty()) continue;
    tasks[node] = {asked_.meeting, asked_.access,
                   asked_.object,  During(asked_.trace, std::move(times)),
                   asked_.scoring, asked_.places};
  }
  return tasks;
}

std::uint64_t MeetingSearch::ScoreEverywhere(Scores& scores) const {
  if (context_.peers().is_alone()) return ScoreHere(scores);
  return AskEach(context_, RemoteTasks(), [&](NodeId /*node*/, const ScoreMeetings::Piece& piece) {
    for (std::size_t i = 0; i < piece.objects.size(); ++i)
      scores.Add(piece.objects[i], piece.scores[i]);
    for (const auto& [object, place] : piece.places) scores.AddPlace(object, place);
    scores.Account();
  });
}

std::uint64_t Run(const ScoreMeetings& task, Context& context, Send<ScoreMeetings> send) {
  Scores scores(context, task);
  const std::uint64_t bytes_read = MeetingSearch(context, task).ScoreHere(scores);
  ScoreMeetings::Piece piece;
  for (const auto& [object, score] : scores.by_object()) piece.objects.push_back(object);
  SortInterruptibly(piece.objects);  // Sorted ids compress better.
  for (const ObjectId object : piece.objects) piece.scores.push_back(scores.by_object().at(object));
  piece.places.assign(scores.places().begin(), scores.places().end());
  send(std::move(piece));
  return bytes_read;
}

}  // namespace pastdb::executor
