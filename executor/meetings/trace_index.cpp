#include "executor/meetings/trace_index.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/interrupts.h"
#include "storage/base/kernels.h"

namespace pastdb::executor {
namespace {

using TraceBox = storage::PointTree::Box;

constexpr std::array kTraceAxes{&Position::x, &Position::y, &Position::z};

void Widen(TraceBox& box, const Position& position) {
  for (const auto axis : kTraceAxes) {
    box.low.*axis = std::min(box.low.*axis, position.*axis);
    box.high.*axis = std::max(box.high.*axis, position.*axis);
  }
}

}  // namespace

// Splits a box in the middle, not at the median. So the edges of one location stay together, and a
// cluster soon gets a tight box of its own.
struct TraceIndex::Builder {
  // Only distances that shrink geometrically get this deep.
  static constexpr int kDeepest = 128;

  TraceIndex& index;
  std::span<const Position> positions;
  std::span<const LocationId> locations;
  Buffer<RowIndex> second;
  InterruptCounter interrupts = {};

  void Build(std::size_t begin, std::size_t end, int depth) {
    const std::span rows(index.rows_.data() + begin, end - begin);
    Node node{{positions[rows[0]], positions[rows[0]]}, static_cast<RowIndex>(begin)};
    LocationId least = locations[rows[0]];
    LocationId most = least;
    for (const RowIndex row : rows) {
      interrupts.Tick();
      Widen(node.box, positions[row]);
      least = std::min(least, locations[row]);
      most = std::max(most, locations[row]);
    }
    node.is_one_location = least == most;
    node.first_word = static_cast<RowIndex>(index.words_.size());
    const std::size_t at = index.nodes_.size();
    index.nodes_.push_back(node);
    if (rows.size() <= kLeafEdges || node.is_one_location || depth == kDeepest) return;

    const auto extent = [&](auto axis) { return node.box.high.*axis - node.box.low.*axis; };
    const auto axis = std::ranges::max(kTraceAxes, {}, extent);
    const double low = node.box.low.*axis;
    // The midpoint may round up to the high end, which must go to the second child.
    const double middle = std::midpoint(low, node.box.high.*axis);
    const double last_of_first = middle < node.box.high.*axis ? middle : low;
    const std::size_t first =
        extent(axis) > 0
            ? Split(rows, [&](RowIndex row) { return positions[row].*axis > last_of_first; })
            : Split(rows,
                    [&](RowIndex row) { return locations[row] > std::midpoint(least, most); });
    Build(begin, begin + first, depth + 1);
    index.nodes_[at].second_child = static_cast<RowIndex>(index.nodes_.size());
    Build(begin + first, end, depth + 1);
  }

  // A stable partition that records its bits. Returns the size of the first part.
  template <typename GoesSecond>
  std::size_t Split(std::span<RowIndex> rows, GoesSecond goes_second) {
    second.resize(rows.size());
    std::size_t firsts = 0;
    std::size_t seconds = 0;
    for (std::size_t begin = 0; begin <= rows.size(); begin += 64) {
      Word word{0, seconds};
      for (std::size_t i = begin; i < std::min(begin + 64, rows.size()); ++i) {
        const RowIndex row = rows[i];
        const std::uint64_t bit = goes_second(row) ? 1 : 0;
        word.bits |= bit << (i - begin);
        rows[firsts] = second[seconds] = row;  // Both, to avoid a branch.
        firsts += 1 - bit;
        seconds += bit;
      }
      index.words_.push_back(word);
    }
    std::copy_n(second.begin(), seconds, rows.subspan(firsts).begin());
    return firsts;
  }
};

struct TraceIndex::Query {
  const Position& place;
  Wanted wanted;
  absl::FunctionRef<bool(RowIndex)> visit;
};

TraceIndex::TraceIndex(std::span<const Micros> times, std::span<const Position> positions,
                       std::span<const LocationId> locations, Micros usual_duration,
                       double squared_chord)
    : times_(times), squared_chord_(squared_chord), rows_(RowRange(0, times.size())) {
  if (times.empty()) return;
  bounds_ = {positions[0], positions[0]};
  Builder builder{*this, positions, locations};
  for (std::size_t begin = 0, end = 0; begin < times.size(); begin = end) {
    do {
      end = std::min(end + kLeafEdges, times.size());
      block_of_.push_back(static_cast<RowIndex>(roots_.size()));
    } while (end < times.size() && times[end] - times[begin] < usual_duration);
    roots_.push_back(static_cast<RowIndex>(nodes_.size()));
    builder.Build(begin, end, 0);
    Widen(bounds_, nodes_[roots_.back()].box.low);
    Widen(bounds_, nodes_[roots_.back()].box.high);
  }
  for (Buffer<double>* column : {&x_, &y_, &z_}) column->resize(rows_.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    builder.interrupts.Tick();
    const Position& position = positions[rows_[i]];
    x_[i] = position.x;
    y_[i] = position.y;
    z_[i] = position.z;
  }
}

std::size_t TraceIndex::RowAt(Micros time, std::size_t hint) const {
  constexpr std::size_t kMostSteps = 3;
  std::span<const Micros> left = times_.first(hint);
  if (hint == 0 || times_[hint - 1] < time) {
    for (const std::size_t last = hint + kMostSteps; hint < last; ++hint) {
      if (hint == times_.size() || times_[hint] >= time) return hint;
    }
    left = times_.subspan(hint);
  }
  return static_cast<std::size_t>(std::ranges::lower_bound(left, time) - times_.begin());
}

template <typename Visit>
void TraceIndex::ForEachBlock(Range rows, Visit visit) const {
  while (rows.begin < rows.end) {
    const std::size_t block = BlockOf(rows.begin);
    const std::size_t first = nodes_[roots_[block]].begin;
    const std::size_t end =
        BlockOf(rows.end - 1) == block ? rows.end : nodes_[roots_[block + 1]].begin;
    if (!visit(roots_[block], Range{rows.begin - first, end - first})) return;
    rows.begin = end;
  }
}

std::uint64_t TraceIndex::Count(const Position& place, Range rows) const {
  std::uint64_t count = 0;
  ForEachBlock(rows, [&](std::size_t root, Range edges) {
    count += CountIn(root, edges, place);
    return true;
  });
  return count;
}

std::uint64_t TraceIndex::CountIn(std::size_t node_index, Range edges,
                                  const Position& place) const {
  const Node& node = nodes_[node_index];
  if (edges.size() == 0 || node.box.NearestTo(place) > squared_chord_) return 0;
  if (node.box.FarthestFrom(place) <= squared_chord_) return edges.size();
  if (node.second_child == 0) {
    // The range has settled the times, so any valid ones will do for the kernel.
    const std::size_t at = node.begin + edges.begin;
    return storage::CountWithin({&x_[at], &y_[at], &z_[at], &times_[at], edges.size()}, place,
                                squared_chord_, TimeRange());
  }
  const Range second{InSecond(node, edges.begin), InSecond(node, edges.end)};
  return CountIn(node_index + 1, {edges.begin - second.begin, edges.end - second.end}, place) +
         CountIn(node.second_child, second, place);
}

void TraceIndex::Search(const Position& place, Range rows, Wanted wanted,
                        absl::FunctionRef<bool(RowIndex)> visit) const {
  const Query query{place, wanted, visit};
  ForEachBlock(rows, [&](std::size_t root, Range edges) { return SearchIn(root, edges, query); });
}

bool TraceIndex::SearchIn(std::size_t node_index, Range edges, const Query& query) const {
  const Node& node = nodes_[node_index];
  if (edges.size() == 0 || node.box.NearestTo(query.place) > squared_chord_) return true;
  const bool one_will_do =
      (query.wanted != Wanted::kAll && node.is_one_location) ||
      (query.wanted >= Wanted::kEarliest && node.box.FarthestFrom(query.place) <= squared_chord_);
  if (one_will_do) {
    edges = query.wanted == Wanted::kLatest ? Range{edges.end - 1, edges.end}
                                            : Range{edges.begin, edges.begin + 1};
  }
  if (node.second_child == 0) {
    for (std::size_t i = node.begin + edges.begin; i < node.begin + edges.end; ++i) {
      if (!AreNear({x_[i], y_[i], z_[i]}, query.place)) continue;
      if (!query.visit(rows_[i])) return false;
      if (query.wanted == Wanted::kEarliest) break;
    }
    return true;
  }
  const Range second{InSecond(node, edges.begin), InSecond(node, edges.end)};
  return SearchIn(node_index + 1, {edges.begin - second.begin, edges.end - second.end}, query) &&
         SearchIn(node.second_child, second, query);
}

}  // namespace pastdb::executor
