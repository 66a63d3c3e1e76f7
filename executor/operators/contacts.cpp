// contacts(): whom an object reaches through chains of meetings that run forward in time.

#include <algorithm>
#include <mutex>

#include "base/interruptible_sort.h"
#include "base/parallel.h"
#include "executor/base/row_builder.h"
#include "executor/meetings/ranking.h"
#include "executor/meetings/scores.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "storage/base/stable_order.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

constexpr RowBuilder<3>::Layout kContactFields{
    {{"object", Type::kObject}, {"hops", Type::kInteger}, {"time", Type::kTime}}};

// A breadth-first search by hops. It does not matter whose edge passes a contact on, so all edges
// that became carriers in the previous hop are searched as one trace.
class ContactSearch {
 public:
  struct Reached {
    Micros time = kEndOfTime;
    std::uint64_t hops = 0;
  };

  ContactSearch(Context& context, const planner::Contacts& op, ObjectId start)
      : context_(context),
        op_(op),
        asked_{op.meeting, op.access, start, {}, Scoring::kEarliness},
        reservation_(context) {}

  void From(const storage::Edges& trace) {
    Carry(trace, {});
    SearchAround();
    while (!sooner_.empty()) {
      ++hop_;
      Hop();
    }
  }

  const auto& reached() const { return reached_; }
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  using Gains = std::vector<std::pair<storage::Group, TimeRange>>;

  void Carry(const storage::Edges& trace, TimeRange times) {
    if (times.empty()) return;
    const auto row_at = [&](Micros time) {
      return static_cast<std::size_t>(std::ranges::lower_bound(trace.times, time) -
                                      trace.times.begin());
    };
    AppendRange(carriers_.times, trace.times, row_at(times.from), row_at(times.to));
    AppendRange(carriers_.locations, trace.locations, row_at(times.from), row_at(times.to));
    reservation_.GrowTo((4 * carriers_.MemoryBytes()) + (reached_.size() * kBytesForEachContact));
  }

  // Once every object is reached, an edge after the latest contact time cannot improve any.
  Micros EndOfGains() const {
    if (reached_.size() + 1 < storage::Statistics(context_.snapshot()).objects()) return kEndOfTime;
    Micros end = kStartOfTime;
    for (const auto& [object, reached] : reached_) end = std::max(end, reached.time);
    return end;
  }

  // For each object that was reached earlier than before, follows its edges between the new and the
  // old contact time; later edges were already followed. Large hops go in growing time slices,
  // since the first slice may reach every object.
  void Hop() {
    constexpr std::size_t kPagesInFirstSlice = 50;
    const auto first_edges =
        static_cast<double>(kPagesInFirstSlice * context_.snapshot().settings().page_edges);
    const storage::Statistics statistics(context_.snapshot());
    const TimeRange stored = statistics.Times().Intersect(op_.access.window);
    Gains gains;
    TimeRange left{kEndOfTime, kStartOfTime};
    for (const auto& [object, before] : std::exchange(sooner_, {})) {
      const TimeRange gain = stored.Intersect({reached_.at(object).time, before});
      gains.emplace_back(storage::GroupOfObject(object), gain);
      left = {std::min(left.from, gain.from), std::max(left.to, gain.to)};
    }
    SortInterruptibly(gains, {}, [](const auto& gain) { return gain.first; });
    const double edges = statistics.Lookup(Label::kObject, std::nullopt, left).edges *
                         static_cast<double>(gains.size());
    Micros slice = 1 + ((left.to - left.from) / (1 + static_cast<Micros>(edges / first_edges)));
    for (; !(left = left.Intersect({.to = EndOfGains()})).empty();
         left.from += std::exchange(slice, 2 * slice)) {
      CarryOn(gains, left.Intersect({.to = left.from + slice}));
      SearchAround();
    }
  }

  void CarryOn(Gains gains, TimeRange times) {
    std::erase_if(gains, [&](const auto& gain) { return !gain.second.Overlaps(times); });
    Column objects;
    for (const auto& [group, gain] : gains)
      objects.AppendWord(Type::kObject, storage::ObjectOfGroup(group));
    EdgeRequest request{{.objects = true}, op_.access};
    request.access.window = times;

    constexpr std::size_t kObjectsWorthACore = 100;
    const std::size_t morsels =
        EdgeFetcher(context_, request).Regroups(objects)
            ? 1
            : std::min(CoreCount(), 1 + (gains.size() / kObjectsWorthACore));
    const std::size_t most_edges = context_.free_bytes() / 4 / kBytesForEachCarrier;
    std::mutex mutex;
    ParallelFor(morsels, [&](std::size_t index) {
      const std::size_t begin = Morsel{index, morsels}.Begin(gains.size());
      EdgeFetcher fetcher(context_, request);
      const auto carry = [&](RowIndex row, const storage::Edges& edges) {
        const std::scoped_lock lock(mutex);
        Carry(edges, gains[begin + row].second);
        if (carriers_.size() >= most_edges) SearchAround();
        return true;
      };
      fetcher.Pieces(
          objects.Take(RowRange(begin, Morsel{index, morsels}.End(gains.size()))),
          planner::kNoLimit, [](RowIndex /*row*/) { return true; }, carry);
      const std::scoped_lock lock(mutex);
      bytes_read_ += fetcher.bytes_read();
    });
  }

  void SearchAround() {
    if (carriers_.empty()) return;
    Buffer<std::uint64_t> keys;
    for (const Micros time : carriers_.times) keys.push_back(time - kStartOfTime);
    asked_.trace.Clear();
    for (const RowIndex row : storage::StableOrder(keys)) {
      asked_.trace.times.push_back(carriers_.times[row]);
      asked_.trace.locations.push_back(carriers_.locations[row]);
    }
    carriers_.Clear();

    Scores scores(context_, asked_);
    bytes_read_ += MeetingSearch(context_, asked_).ScoreEverywhere(scores);
    for (const auto& [object, earliness] : scores.by_object()) {
      const Micros time = kEndOfTime - static_cast<Micros>(earliness);
      Reached& known = reached_.try_emplace(object, Reached{.hops = hop_}).first->second;
      if (time >= known.time) continue;
      if (hop_ < op_.hops) sooner_.try_emplace(object, known.time);
      known.time = time;
    }
    reservation_.GrowTo(reached_.size() * kBytesForEachContact);
  }

  static constexpr std::size_t kBytesForEachContact = 192;
  static constexpr std::size_t kBytesForEachCarrier = 256;

  Context& context_;
  const planner::Contacts& op_;
  ScoreMeetings asked_;
  Reservation reservation_;
  std::uint64_t hop_ = 1;
  storage::Edges carriers_;  // Times and locations.
  boost::unordered_flat_map<ObjectId, Reached> reached_;
  boost::unordered_flat_map<ObjectId, Micros> sooner_;  // Improved objects, with their old times.
  std::uint64_t bytes_read_ = 0;
};

}  // namespace

void ApplyToTraces(const planner::Contacts& op, const Batch& objects, VertexOperator& self) {
  self.fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
    ContactSearch search(self.context(), op, objects.values().word(row));
    search.From(trace);
    self.CountRead(search.bytes_read());

    std::vector<ScoredObject> order;
    for (const auto& [object, reached] : search.reached())
      order.push_back({object, static_cast<std::uint64_t>(kEndOfTime - reached.time)});
    Rank(order, planner::kNoLimit, self.context());
    RowBuilder<3> rows(kContactFields);
    for (const ScoredObject& each : order) {
      const ContactSearch::Reached& reached = search.reached().at(each.object);
      rows.Add(row, each.object, reached.hops, reached.time);
      if (rows.is_full() && !self.Emit(rows.Take(objects.lineage))) return false;
    }
    return self.Emit(rows.Take(objects.lineage));
  });
}

}  // namespace pastdb::executor
