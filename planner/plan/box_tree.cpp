#include "planner/plan/box_tree.h"

#include <algorithm>

namespace pastdb::planner {

BoxTree::BoxTree(std::span<const Box> boxes) {
  std::vector<Node> leaves;
  for (const Box& box : boxes) leaves.push_back({box, leaves.size()});
  if (!leaves.empty()) Build(leaves);
}

void BoxTree::Build(std::span<Node> leaves) {
  Node node = leaves.front();
  auto& [low, high] = node.bounds;
  for (const Node& leaf : leaves) {
    low = {std::min(low.lat, leaf.bounds.low.lat), std::min(low.lon, leaf.bounds.low.lon)};
    high = {std::max(high.lat, leaf.bounds.high.lat), std::max(high.lon, leaf.bounds.high.lon)};
    node.index = std::min(node.index, leaf.index);
  }
  const std::size_t at = nodes_.size();
  nodes_.push_back(node);
  if (const std::size_t half = leaves.size() / 2; half > 0) {
    const auto axis = high.lat - low.lat > high.lon - low.lon ? &Point::lat : &Point::lon;
    std::ranges::nth_element(
        leaves, leaves.begin() + static_cast<std::ptrdiff_t>(half), {},
        [&](const Node& leaf) { return leaf.bounds.low.*axis + leaf.bounds.high.*axis; });
    std::span first = leaves.first(half);
    std::span second = leaves.subspan(half);
    if (std::ranges::count(first, node.index, &Node::index) == 0) std::swap(first, second);
    Build(first);
    Build(second);
  }
  nodes_[at].end = nodes_.size();
}

}  // namespace pastdb::planner
