#include "storage/base/point_tree.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/interrupts.h"
#include "storage/base/kernels.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kLeafPoints = 64;
constexpr std::array kAxes{&Position::x, &Position::y, &Position::z};

}  // namespace

struct PointTree::Item {
  Position position;
  Micros time;
  RowIndex index;
};

double PointTree::Box::NearestTo(const Position& position) const {
  Position nearest;
  for (const auto axis : kAxes) nearest.*axis = std::clamp(position.*axis, low.*axis, high.*axis);
  return SquaredChord(nearest, position);
}

double PointTree::Box::FarthestFrom(const Position& position) const {
  Position reach;
  for (const auto axis : kAxes) {
    reach.*axis = std::max(position.*axis - low.*axis, high.*axis - position.*axis);
  }
  return SquaredChord(reach, {});
}

PointTree::PointTree(std::span<const Position> positions, std::span<const Micros> times,
                     double metres_per_second) {
  std::vector<Item> items;
  items.reserve(positions.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    items.push_back({positions[i], times.empty() ? 0 : times[i], static_cast<RowIndex>(i)});
  }
  if (items.empty()) return;
  Build(items, 0, items.size(), metres_per_second / kEarthRadiusMetres / kSecond);
  for (const Item& item : items) {
    indices_.push_back(item.index);
    x_.push_back(item.position.x);
    y_.push_back(item.position.y);
    z_.push_back(item.position.z);
    times_.push_back(item.time);
  }
}

void PointTree::Build(std::span<Item> all, std::size_t begin, std::size_t end,
                      double radians_per_micro) {
  const std::span<Item> items = all.subspan(begin, end - begin);
  Box box{items[0].position, items[0].position, {kEndOfTime, kStartOfTime}};
  for (const Item& item : items) {
    for (const auto axis : kAxes) {
      box.low.*axis = std::min(box.low.*axis, item.position.*axis);
      box.high.*axis = std::max(box.high.*axis, item.position.*axis);
    }
    box.times = {std::min(box.times.from, item.time), std::max(box.times.to, item.time + 1)};
  }
  const std::size_t index = nodes_.size();
  nodes_.push_back({box, static_cast<RowIndex>(begin), static_cast<RowIndex>(end)});
  if (items.size() <= kLeafPoints) return;
  if (items.size() > kLeafPoints * kLeafPoints) CheckInterrupts();

  const auto extent = [&](auto axis) { return box.high.*axis - box.low.*axis; };
  const auto widest = std::ranges::max(kAxes, {}, extent);
  const std::size_t half = items.size() / 2;
  const auto middle = items.begin() + static_cast<std::ptrdiff_t>(half);
  if (static_cast<double>(box.times.to - box.times.from - 1) * radians_per_micro >=
      extent(widest)) {
    std::ranges::nth_element(items, middle, {}, &Item::time);
  } else {
    // Break ties by time, so the boxes of points at one place do not overlap in time.
    std::ranges::nth_element(items, middle, {}, [&](const Item& item) {
      return std::pair(item.position.*widest, item.time);
    });
  }
  Build(all, begin, begin + half, radians_per_micro);
  nodes_[index].second_child = static_cast<RowIndex>(nodes_.size());
  Build(all, begin + half, end, radians_per_micro);
}

std::uint64_t PointTree::CountWithin(const Position& centre, double squared_chord,
                                     TimeRange window) const {
  return nodes_.empty() ? 0 : CountIn(0, centre, squared_chord, window);
}

std::uint64_t PointTree::CountIn(std::size_t node_index, const Position& centre,
                                 double squared_chord, TimeRange window) const {
  const Node& node = nodes_[node_index];
  if (!window.Overlaps(node.box.times) || node.box.NearestTo(centre) > squared_chord) return 0;
  if (window.Covers(node.box.times) && node.box.FarthestFrom(centre) <= squared_chord) {
    return node.end - node.begin;
  }
  if (node.second_child != 0) {
    return CountIn(node_index + 1, centre, squared_chord, window) +
           CountIn(node.second_child, centre, squared_chord, window);
  }
  const std::size_t at = node.begin;
  return storage::CountWithin({&x_[at], &y_[at], &z_[at], &times_[at], node.end - at}, centre,
                              squared_chord, window);
}

}  // namespace pastdb::storage
