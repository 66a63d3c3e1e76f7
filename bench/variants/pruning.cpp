// Every variant is given the same edges: the paper's sub-partitions, each a region in one TRU,
// that lie around the trace. They differ in which pairs get a distance worked out.

#include <cstdint>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "bench/variants/jobs.h"
#include "bench/variants/traces.h"
#include "executor/meetings/meeting_counter.h"

namespace pastdb::variants {
namespace {

using storage::Edges;
using Scores = boost::unordered_flat_map<ObjectId, std::uint64_t>;

constexpr planner::Meeting kMeeting;

enum class Pruning : std::uint8_t { kNone, kTime, kTimeAndGrid };
enum class Measure : std::uint8_t { kGreatCircle, kChord };

struct SubPartition {
  std::int64_t tru = 0;
  Edges edges;
};

// One call of similar().
class Search {
 public:
  // `grid_points` has the grid coordinates of each named location.
  Search(const storage::Snapshot& snapshot, std::span<const LocationId> grid_points,
         std::string_view key, TimeRange window)
      : snapshot_(snapshot),
        grid_points_(grid_points),
        tru_(snapshot.settings().tru),
        tru_reach_((kMeeting.time + tru_ - 1) / tru_),
        trace_(TraceOf(snapshot, key, window)),
        around_(ReadAround(window)) {}

  std::size_t EdgesRead() const {
    std::size_t edges = 0;
    for (const SubPartition& part : around_) edges += part.edges.size();
    return edges;
  }

  template <Pruning kPruning, Measure kMeasure>
  Scores ScorePairs() const {
    const storage::LocationTable& locations = snapshot_.locations();
    const double chord = SquaredChordWithin(Space::kEarth, kMeeting.metres);
    Scores scores;
    for (std::size_t own = 0; own < trace_.size(); ++own) {
      const Micros time = trace_.times[own];
      const Position here = locations.PositionOf(trace_.locations[own]);
      const GridBound bound(Space::kEarth,
                            std::array{locations.PointOf(trace_.locations[own]).value()},
                            kMeeting.metres);
      for (const auto& [tru, edges] : kPruning == Pruning::kNone ? around_ : Beside(time)) {
        for (std::size_t i = 0; i < edges.size(); ++i) {
          if (kPruning == Pruning::kTimeAndGrid &&
              !bound.MayReach(grid_points_[edges.locations[i]])) {
            continue;
          }
          const Position there = locations.PositionOf(edges.locations[i]);
          const bool is_near = kMeasure == Measure::kChord
                                   ? SquaredChord(here, there) <= chord
                                   : DistanceMetres(Space::kEarth, here, there) <= kMeeting.metres;
          if (is_near && Around(time, kMeeting.time).Contains(edges.times[i]))
            ++scores[edges.objects[i]];
        }
      }
    }
    scores.erase(trace_.objects.front());
    return scores;
  }

  Scores ScoreAsPastdb() const {
    const executor::Peers alone;
    const QueryOptions options;
    const planner::Plan plan;
    executor::Context context(snapshot_, alone, options, plan);
    const executor::MeetingCounter counter(context, trace_, kMeeting);
    Scores scores;
    for (const auto& [tru, edges] : around_) {
      Buffer<std::uint64_t> meetings(edges.size());
      counter.Score(edges, 0, meetings);
      for (std::size_t i = 0; i < edges.size(); ++i) {
        if (meetings[i] > 0) scores[edges.objects[i]] += meetings[i];
      }
    }
    scores.erase(trace_.objects.front());
    return scores;
  }

 private:
  // By TRU.
  std::vector<SubPartition> ReadAround(TimeRange window) const {
    std::set<std::pair<Region, std::int64_t>> wanted;  // In stored order.
    for (std::size_t own = 0; own < trace_.size(); ++own) {
      const std::int64_t tru = FloorDivide(trace_.times[own], tru_);
      for (const Region region : RegionsNear(snapshot_, trace_.locations[own], kMeeting.metres)) {
        for (auto step = -tru_reach_; step <= tru_reach_; ++step)
          wanted.emplace(region, tru + step);
      }
    }
    const auto reader = snapshot_.ReadEdges(storage::Order::kST, window);
    std::vector<SubPartition> around;
    for (const auto& [region, tru] : wanted) {
      Edges& edges = around.emplace_back(SubPartition{tru}).edges;
      const TimeRange times{tru * tru_, (tru + 1) * tru_};
      snapshot_.neighbourhood().ForEachGroup(
          {storage::GroupOfPoints(region), storage::GroupOfPoints(region + 1)},
          [&](storage::Group group) {
            reader->Read(group, times, storage::EdgeReader::kAll, edges);
            return true;
          });
    }
    std::ranges::sort(around, {}, &SubPartition::tru);
    return around;
  }

  // The sub-partitions whose TRU is near enough to `time`.
  std::span<const SubPartition> Beside(Micros time) const {
    const std::int64_t tru = FloorDivide(time, tru_);
    return {std::ranges::lower_bound(around_, tru - tru_reach_, {}, &SubPartition::tru),
            std::ranges::upper_bound(around_, tru + tru_reach_, {}, &SubPartition::tru)};
  }

  const storage::Snapshot& snapshot_;
  std::span<const LocationId> grid_points_;
  Micros tru_;
  std::int64_t tru_reach_;  // The paper's d_T.
  Edges trace_;
  std::vector<SubPartition> around_;
};

}  // namespace

void ComparePruning(const storage::Snapshot& snapshot, TimeRange window,
                    std::span<const std::string> keys) {
  using enum Pruning;
  using enum Measure;
  const std::map<std::string_view, Scores (Search::*)() const> variants{
      {"great circle, none", &Search::ScorePairs<kNone, kGreatCircle>},
      {"great circle, time", &Search::ScorePairs<kTime, kGreatCircle>},
      {"great circle, grid", &Search::ScorePairs<kTimeAndGrid, kGreatCircle>},
      {"chord, none", &Search::ScorePairs<kNone, kChord>},
      {"chord, time", &Search::ScorePairs<kTime, kChord>},
      {"chord, grid", &Search::ScorePairs<kTimeAndGrid, kChord>},
      {"counter", &Search::ScoreAsPastdb}};
  std::vector<LocationId> grid_points;
  for (LocationId id = 0; id < snapshot.locations().size(); ++id)
    grid_points.push_back(RawPointId(Space::kEarth, snapshot.locations().PointOf(id).value()));

  for (const std::string& key : keys) {
    const Search search(snapshot, grid_points, key, window);
    const Scores scores = search.ScoreAsPastdb();
    for (const auto& [name, score] : variants)
      Check(std::invoke(score, search) == scores, "the same scores under every pruning");
    std::uint64_t meetings = 0;
    for (const auto& [object, score] : scores) meetings += score;
    const auto read = [&] { const Search again(snapshot, grid_points, key, window); };
    fmt::print(R"({{"objects":{},"meetings":{},"edges":{},"read":{})", scores.size(), meetings,
               search.EdgesRead(), MedianOf([&] { return SecondsOf(read); }));
    for (const auto& variant : variants) {
      const auto score = [&] {
        Check(std::invoke(variant.second, search).size() == scores.size(), "steady scores");
      };
      fmt::print(R"(,"{}":{})", variant.first, MedianOf([&] { return SecondsOf(score); }));
    }
    fmt::print("}}\n");
  }
}

}  // namespace pastdb::variants
