#include "executor/meetings/probes.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/interruptible_sort.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {

std::size_t MostProbes(const Context& context, TimeRange window) {
  constexpr double kAlwaysCheap = 1000;
  const double edges =
      storage::Statistics(context.snapshot()).Scan(storage::Order::kST, window).edges;
  return std::min(
      static_cast<std::size_t>(kAlwaysCheap + (edges / planner::Similar::kEdgesWorthAProbe)),
      context.free_bytes() / 16 / sizeof(Probe));
}

void JoinProbes(std::vector<Probe>& probes) {
  SortInterruptibly(probes, {},
                    [](const Probe& probe) { return std::pair(probe.group, probe.times.from); });
  std::size_t kept = 0;
  for (const Probe& probe : probes) {
    Probe* last = kept > 0 ? &probes[kept - 1] : nullptr;
    if (last != nullptr && last->group == probe.group && last->times.to >= probe.times.from) {
      last->times.to = std::max(last->times.to, probe.times.to);
    } else {
      probes[kept++] = probe;
    }
  }
  probes.resize(kept);
}

std::optional<std::vector<Probe>> ProbesAround(std::span<const Micros> times,
                                               std::span<const Position> positions,
                                               planner::Meeting meeting, std::size_t most,
                                               Context& context) {
  constexpr double kRoundingMetres = 0.001;
  const storage::Neighbourhood& neighbourhood = context.snapshot().neighbourhood();
  const double stay_chord = SquaredChordWithin(context.space(), meeting.metres / 2);
  std::vector<Probe> probes;
  boost::unordered_flat_map<storage::Group, std::size_t> last_probe_of;
  // A trace that keeps returning to a crowd of locations finds the same ones again and again.
  const auto most_found = static_cast<double>(most) * planner::Similar::kEdgesWorthAProbe;
  double found = 0;

  // Edges that are close in both time and space share one slightly wider search.
  for (std::size_t first = 0, end = 1; first < times.size(); first = end++) {
    std::size_t farthest = first;
    for (; end < times.size() && times[end] - times[end - 1] <= 2 * meeting.time; ++end) {
      const double chord = SquaredChord(positions[first], positions[end]);
      if (chord > stay_chord) break;
      if (chord > SquaredChord(positions[first], positions[farthest])) farthest = end;
    }
    const double spread =
        farthest == first ? 0
                          : DistanceMetres(context.space(), positions[first], positions[farthest]) +
                                kRoundingMetres;
    const TimeRange reach{Around(times[first], meeting.time).from,
                          Around(times[end - 1], meeting.time).to};
    neighbourhood.ForEachGroup(
        positions[first], meeting.metres + spread, [&](storage::Group group) {
          ++found;
          const auto [last, is_first] = last_probe_of.try_emplace(group, probes.size());
          if (!is_first && probes[last->second].times.to >= reach.from) {
            probes[last->second].times.to = reach.to;
          } else {
            last->second = probes.size();
            probes.push_back({group, reach});
          }
        });
    if (probes.size() > most || found > most_found) return std::nullopt;
    context.CheckAlive();
  }
  JoinProbes(probes);
  return probes;
}

}  // namespace pastdb::executor
