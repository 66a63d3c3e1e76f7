#include "executor/meetings/near_times.h"

#include <algorithm>
#include <numeric>

#include "base/interruptible_sort.h"
#include "base/interrupts.h"
#include "executor/reading/remote_tasks.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {

std::unique_ptr<NearTimes> NearTimes::Of(Context& context, const storage::Edges& trace,
                                         planner::Meeting meeting) {
  if (storage::Statistics(context.snapshot()).HasRawPoints()) return nullptr;
  auto near = std::make_unique<NearTimes>(context, meeting.time);
  return near->Fill(trace, meeting.metres) ? std::move(near) : nullptr;
}

bool NearTimes::Fill(const storage::Edges& trace, double metres) {
  constexpr std::size_t kMostTimesForEachEdge = 32;
  constexpr std::size_t kBytesForEachTime = 2 * sizeof(Probe);  // At worst.
  const std::size_t most_times =
      std::min(kMostTimesForEachEdge * trace.size(), context_.free_bytes() / 4 / kBytesForEachTime);

  // Maps each location of the trace to the range of `lists` that names its nearby locations.
  boost::unordered_flat_map<LocationId, std::pair<std::size_t, std::size_t>> stretch_of;
  std::vector<RowIndex> lists;
  std::size_t total = 0;
  starts_ = {0};
  const auto add_list = [&](storage::Group group) {
    const auto [list, is_new] = list_of_.try_emplace(storage::NamedOfGroup(group), list_of_.size());
    if (is_new) starts_.push_back(0);
    lists.push_back(list->second);
  };
  InterruptCounter interrupts;
  for (const LocationId place : trace.locations) {
    interrupts.Tick();
    const auto [found, is_new] = stretch_of.try_emplace(place, lists.size(), 0);
    auto& [begin, end] = found->second;
    if (is_new) {
      context_.snapshot().neighbourhood().ForEachGroup(context_.locations().PositionOf(place),
                                                       metres, add_list);
      end = lists.size();
    }
    if ((total += end - begin) > most_times) return false;
    for (std::size_t i = begin; i < end; ++i) ++starts_[lists[i] + 1];
  }
  reservation_.GrowTo(total * kBytesForEachTime);
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  times_.resize(total);
  std::vector<std::size_t> next = starts_;
  for (std::size_t row = 0; row < trace.size(); ++row) {
    interrupts.Tick();
    const auto [begin, end] = stretch_of.at(trace.locations[row]);
    for (std::size_t i = begin; i < end; ++i) times_[next[lists[i]]++] = trace.times[row];
  }
  return true;
}

std::vector<Probe> NearTimes::Probes(TimeRange window) const {
  const storage::Statistics statistics(context_.snapshot());
  const TimeRange all = statistics.Times().Intersect(window);
  const double edges_of_a_location =
      statistics.Scan(storage::Order::kST, window).edges / std::max(statistics.Locations(), 1.0);
  const double worth_skipping = static_cast<double>(all.to - all.from) *
                                planner::Similar::kEdgesWorthAProbe /
                                std::max(edges_of_a_location, 1.0);

  std::vector<std::pair<storage::Group, RowIndex>> groups;
  for (const auto& [location, list] : list_of_)
    groups.emplace_back(context_.locations().GroupOf(location), list);
  SortInterruptibly(groups);
  std::vector<Probe> probes;
  for (const auto& [group, list] : groups) {
    for (const Micros time : TimesOf(list)) {
      const TimeRange reach = Around(time, reach_);
      if (!probes.empty() && probes.back().group == group &&
          static_cast<double>(reach.from - probes.back().times.to) <=
              std::max(worth_skipping, 0.0)) {
        probes.back().times.to = reach.to;
      } else {
        probes.push_back({group, reach});
      }
    }
  }
  return probes;
}

void NearTimes::Score(const storage::Edges& edges, std::span<std::uint64_t> scores) const {
  std::span<const Micros> left;  // The list's times that are not too early for the current edge.
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const Micros time = edges.times[i];
    if (i == 0 || edges.locations[i] != edges.locations[i - 1] || time < edges.times[i - 1]) {
      const auto list = list_of_.find(edges.locations[i]);
      left = list == list_of_.end() ? std::span<const Micros>() : TimesOf(list->second);
    }
    if (!left.empty() && left.front() < time - reach_) {
      left = left.subspan(1);
      if (!left.empty() && left.front() < time - reach_)
        left = {std::ranges::lower_bound(left, time - reach_), left.end()};
    }
    scores[i] = !left.empty() && left.front() <= time + reach_ ? Earliness(time, left.front()) : 0;
  }
}

}  // namespace pastdb::executor
