#include "cluster/rounds/shuffle.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <thread>

namespace pastdb::cluster {

std::vector<Partitioned> RadixPartition(Buffer<std::uint32_t> destinations, Buffer<RowIndex> rows) {
  std::uint32_t varying = 0;
  for (const std::uint32_t destination : destinations)
    varying |= destination ^ destinations.front();
  Buffer<std::uint32_t> moved_destinations(rows.size());
  Buffer<RowIndex> moved_rows(rows.size());
  for (int shift = 0; shift < 32; shift += 8) {
    const auto digit = [shift](std::uint32_t value) { return (value >> shift) & 0xFF; };
    if (digit(varying) == 0) continue;
    std::array<std::size_t, 256> next{};
    for (const std::uint32_t destination : destinations) ++next[digit(destination)];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::size_t to = next[digit(destinations[i])]++;
      moved_destinations[to] = destinations[i];
      moved_rows[to] = rows[i];
    }
    destinations.swap(moved_destinations);
    rows.swap(moved_rows);
  }
  std::vector<Partitioned> parts;
  for (auto begin = destinations.begin(), end = begin; begin != destinations.end(); begin = end) {
    end = std::upper_bound(begin, destinations.end(), *begin);
    AppendRange(parts.emplace_back(Partitioned{*begin}).rows, rows, begin - destinations.begin(),
                end - destinations.begin());
  }
  return parts;
}

void Shuffle(Nodes sources, std::uint64_t seed, absl::FunctionRef<bool(NodeId)> pull) {
  std::ranges::shuffle(sources, std::minstd_rand(seed));
  while (!sources.empty()) {
    Nodes busy;
    for (const NodeId source : sources) {
      if (!pull(source)) busy.push_back(source);
    }
    if (busy.size() == sources.size()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    sources = std::move(busy);
  }
}

}  // namespace pastdb::cluster
