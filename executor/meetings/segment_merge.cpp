#include "executor/meetings/segment_merge.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "base/interruptible_sort.h"

namespace pastdb::executor {
namespace {

// Segments can merge only if their keys are equal.
struct MergeKey {
  RowIndex object;
  std::array<bool, 3> parts_in_block;
  std::array<double, 3> cube;

  auto operator<=>(const MergeKey&) const = default;
};

struct MergeEntry {
  MergeKey key;
  Micros start;
  RowIndex segment;
};

Site SiteAround(std::span<const MergeEntry> run, const Segments& data) {
  const auto site_of = [&](const MergeEntry& entry) -> const Site& {
    return data.sites[data.segments[entry.segment].site];
  };
  Site site = site_of(run.front());
  for (const auto axis : {&Position::x, &Position::y, &Position::z}) {
    const auto along = [&](const MergeEntry& entry) { return site_of(entry).centre.*axis; };
    const auto [low, high] = std::ranges::minmax(run, {}, along);
    site.centre.*axis = (along(low) + along(high)) / 2;
  }
  // Never 0, which would say that the edges have one location.
  site.radius = kChordSlack;
  for (const MergeEntry& entry : run) {
    const Site& inner = site_of(entry);
    site.radius =
        std::max(site.radius, std::sqrt(SquaredChord(inner.centre, site.centre)) + inner.radius);
  }
  return site;
}

void AppendMerged(std::span<const MergeEntry> run, const Segments& data,
                  const storage::LocationTable& locations, Segments& merged) {
  Segment segment = data.segments[run.front().segment];
  if (run.size() == 1 && segment.edges == 1) return merged.segments.push_back(segment);
  std::vector<std::pair<Micros, LocationId>> edges;
  for (const MergeEntry& entry : run) {
    const Segment& part = data.segments[entry.segment];
    if (part.edges == 1) edges.emplace_back(part.start, data.sites[part.site].location);
    for (RowIndex i = 0; part.edges > 1 && i < part.edges; ++i)
      edges.emplace_back(data.times[part.first_edge + i], data.locations[part.first_edge + i]);
  }
  if (run.size() > 1) {
    SortInterruptibly(edges, [&](const auto& a, const auto& b) {
      if (a.first != b.first) return a.first < b.first;
      return a.second != b.second && locations.KeyIsBefore(a.second, b.second);
    });
    segment.site = static_cast<RowIndex>(merged.sites.size());
    merged.sites.push_back(SiteAround(run, data));
  }
  segment.end = edges.back().first;
  segment.first_edge = static_cast<RowIndex>(merged.times.size());
  segment.edges = static_cast<RowIndex>(edges.size());
  merged.segments.push_back(segment);
  for (const auto& [time, location] : edges) {
    merged.times.push_back(time);
    merged.locations.push_back(location);
  }
}

}  // namespace

std::optional<Segments> MergeCloseSegments(const Context& context, const Segments& data,
                                           planner::Meeting meeting, Block block) {
  if (meeting.metres == 0 || data.segments.size() < 2 * data.objects.size()) return std::nullopt;
  const double side = std::sqrt(SquaredChordWithin(context.space(), meeting.metres)) / 2;
  const auto cube_of = [&](double at) { return std::round(at / (side + kChordSlack)); };
  Buffer<MergeEntry> entries(data.segments.size());
  for (RowIndex i = 0; i < entries.size(); ++i) {
    const Segment& segment = data.segments[i];
    const Site& site = data.sites[segment.site];
    entries[i] = {
        {segment.object,
         {site.is_own, block.own.Contains(segment.start), block.others.Contains(segment.start)},
         {cube_of(site.centre.x), cube_of(site.centre.y), cube_of(site.centre.z)}},
        segment.start,
        i};
  }
  SortInterruptibly(entries, [](const MergeEntry& a, const MergeEntry& b) {
    return std::tie(a.key, a.start) < std::tie(b.key, b.start);
  });
  std::vector<std::size_t> starts;
  Micros end = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (i == 0 || entries[i].key != entries[i - 1].key || entries[i].start - end > meeting.time) {
      starts.push_back(i);
      end = entries[i].start;
    }
    end = std::max(end, data.segments[entries[i].segment].end);
  }
  if (2 * starts.size() > entries.size()) return std::nullopt;
  starts.push_back(entries.size());

  Segments merged{.objects = data.objects, .sites = data.sites};
  InterruptCounter interrupts;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    interrupts.Tick();
    AppendMerged(std::span(entries).subspan(starts[i], starts[i + 1] - starts[i]), data,
                 context.locations(), merged);
  }
  return merged;
}

}  // namespace pastdb::executor
