#include "executor/meetings/block_reader.h"

#include <algorithm>

#include "executor/reading/only.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

bool IsInStOrder(const Context& context, const planner::Access& access) {
  return access.by_place == storage::Order::kST && !context.peers().FallsBack(storage::Order::kST);
}

// Bounds on the raw points that are within `metres` of the groups of `node` around a region.
std::vector<GridBound> BordersOf(Region region, NodeId node, double metres, Context& context) {
  constexpr std::size_t kMostBounds = 32;
  const storage::LocationTable& locations = context.locations();
  std::vector<GridBound> borders;
  context.snapshot().neighbourhood().ForEachGroup(
      locations.grid().CentreOf(region), metres + locations.grid().RadiusMetres(),
      [&](storage::Group near) {
        const Region home = storage::PartitionOf(storage::Order::kST, near);
        if (context.peers().OwnerOf(storage::Order::kST, home) != node) return;
        std::array<Point, 2> corners = locations.grid().CornersOf(home);
        if (!storage::HoldsRawPoints(near))
          corners.fill(locations.PointOf(storage::NamedOfGroup(near)).value());
        const GridBound bound(context.space(), corners, metres);
        borders.size() < kMostBounds ? borders.push_back(bound) : borders.back().Add(bound);
      });
  return borders;
}

bool IsAtBorder(LocationId named, NodeId node, double metres, Context& context) {
  bool is_at_border = false;
  context.snapshot().neighbourhood().ForEachGroup(
      context.locations().NamedPositionOf(named), metres, [&](storage::Group near) {
        is_at_border |=
            context.peers().OwnerOf(storage::Order::kST,
                                    storage::PartitionOf(storage::Order::kST, near)) == node;
      });
  return is_at_border;
}

// Only the edges near the other node's regions travel. Placement keeps neighbouring regions
// together, so those are few.
void ReadBorders(const ReadNearby& task, Context& context, storage::CellReader& reader,
                 storage::EdgeVisitor visit) {
  storage::Edges kept;
  for (storage::Group group = reader.NextGroup(0); group != storage::kEndOfGroups;
       group = reader.NextGroup(group + 1)) {
    context.CheckAlive();
    const Region region = storage::PartitionOf(storage::Order::kST, group);
    if (context.peers().OwnerOf(storage::Order::kST, region) != context.peers().self()) continue;
    if (!storage::HoldsRawPoints(group)) {
      if (IsAtBorder(storage::NamedOfGroup(group), task.neighbour, task.metres, context))
        reader.Read(group, task.access.window, visit);
      continue;
    }
    const std::vector<GridBound> borders = BordersOf(region, task.neighbour, task.metres, context);
    if (borders.empty()) continue;
    reader.Read(group, task.access.window, [&](const storage::Edges& edges) {
      Buffer<RowIndex> rows;
      for (RowIndex row = 0; row < edges.size(); ++row) {
        if (std::ranges::any_of(borders, [&](const GridBound& border) {
              return border.MayReach(edges.locations[row]);
            }))
          rows.push_back(row);
      }
      kept.Clear();
      kept.AppendRows(edges, rows);
      visit(kept);
    });
  }
}

std::uint64_t ReadNearbyHere(const ReadNearby& task, Context& context, storage::EdgeVisitor visit) {
  storage::Edges small;
  const auto pass = [&](const storage::Edges& edges) {
    context.CheckAlive();
    if (small.empty() && edges.size() >= kBatchRows / 2) return visit(edges);
    small.AppendRange(edges, 0, edges.size());
    if (small.size() < kBatchRows / 2) return;
    visit(small);
    small.Clear();
  };
  const storage::Order asked = task.access.by_place;
  std::uint64_t bytes_read = 0;
  for (const storage::Order order : storage::kOrders) {
    if (order != asked && !context.peers().FallsBack(asked)) continue;
    storage::CellReader reader = context.snapshot().ReadCells(
        order, context.peers().CellsToRead(asked), task.access.window, {}, FilterOfOnly(context));
    if (task.neighbour != kNoNode) {
      ReadBorders(task, context, reader, pass);
    } else if (order == storage::Order::kST && task.has_probes) {
      for (const Probe& probe : task.probes) reader.Read(probe.group, probe.times, pass);
    } else {
      reader.Scan({}, pass);
    }
    bytes_read += reader.bytes_read();
  }
  if (!small.empty()) visit(small);
  return bytes_read;
}

// The times from `first` to `last` all have the same part in the block.
void Occupy(Block& occupied, Block block, Micros first, Micros last, bool is_own) {
  const auto widen = [&](TimeRange& range) {
    range = {std::min(range.from, first), std::max(range.to, last + 1)};
  };
  if (is_own && block.own.Contains(first)) widen(occupied.own);
  if (block.others.Contains(first)) widen(occupied.others);
}

}  // namespace

std::uint64_t Run(const ReadNearby& task, Context& context, Send<ReadNearby> send) {
  return ReadNearbyHere(task, context, [&](const storage::Edges& edges) { send(edges); });
}

bool BlockReader::CanSplitByRegion(const Context& context, const planner::Access& access) {
  return !context.peers().is_alone() && IsInStOrder(context, access);
}

void BlockReader::Read(TimeRange times,
                       absl::FunctionRef<void(const storage::Edges&, bool are_own)> visit) const {
  const Peers& peers = context_.peers();
  ReadNearby task{op_.access, probes_.has_value()};
  task.access.window = task.access.window.Intersect(times);
  if (task.access.window.empty()) return;
  if (probes_) {
    std::ranges::copy_if(*probes_, std::back_inserter(task.probes),
                         [&](const Probe& probe) { return probe.times.Overlaps(times); });
  }
  bytes_read_ += ReadNearbyHere(task, context_, [&](const auto& edges) { visit(edges, true); });
  if (peers.is_alone()) return;
  if (scope_ == Scope::kOwnRegions) {
    task.neighbour = peers.self();
    task.metres = op_.meeting.metres;
  }
  std::map<NodeId, ReadNearby> tasks;
  for (const NodeId node : peers.nodes()) {
    if (node == peers.self()) continue;
    ReadNearby& asked = tasks[node] = task;
    if (!probes_ || !IsInStOrder(context_, op_.access)) continue;
    std::erase_if(asked.probes, [&](const Probe& probe) {
      const Region region = storage::PartitionOf(storage::Order::kST, probe.group);
      return peers.OwnerOf(storage::Order::kST, region) != node;
    });
    if (asked.probes.empty()) tasks.erase(node);
  }
  bytes_read_ += AskEach(context_, tasks, [&](NodeId /*node*/, const storage::Edges& edges) {
    visit(edges, scope_ == Scope::kAllNodes);
  });
}

std::size_t BlockReader::ExpectedEdges(Block block) const {
  constexpr double kMargin = 1.25;
  if (probes_) return 0;
  const TimeRange times = block.others.Intersect(op_.access.window);
  const double edges =
      storage::Statistics(context_.snapshot()).Scan(storage::Order::kST, times).edges;
  const double most =
      static_cast<double>(context_.free_bytes()) / 2 / planner::Meetings::kBytesForEachEdge;
  return static_cast<std::size_t>(std::min(kMargin * edges, most));
}

BlockReader::Loaded BlockReader::Load(Block block,
                                      absl::FunctionRef<bool(std::size_t)> can_hold) const {
  constexpr TimeRange kNoTimes{kEndOfTime, kStartOfTime};
  Loaded loaded{.occupied = {kNoTimes, kNoTimes, block.is_whole}};
  std::optional<SegmentBuilder> builder;
  builder.emplace(context_, op_.meeting, block, IsInStOrder(context_, op_.access),
                  ExpectedEdges(block));
  const auto add = [&](const storage::Edges& edges, bool are_own) {
    if (!builder) {
      for (const Micros time : edges.times) Occupy(loaded.occupied, block, time, time, are_own);
      return;
    }
    builder->Add(edges, are_own);
    if (can_hold(builder->SweepBytes())) return;
    const Segments& built = builder->so_far();
    for (const Segment& each : built.segments)
      Occupy(loaded.occupied, block, each.start, each.end, built.sites[each.site].is_own);
    builder.reset();
  };
  if (block.own.Overlaps(block.others)) {
    Read({std::min(block.own.from, block.others.from), std::max(block.own.to, block.others.to)},
         add);
  } else {
    Read(block.own, add);
    Read(block.others, add);
  }
  if (builder) loaded.segments = builder->Finish();
  return loaded;
}

}  // namespace pastdb::executor
