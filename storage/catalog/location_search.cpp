#include "storage/catalog/location_search.h"

#include <algorithm>
#include <vector>

#include "model/grid.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kEntriesInBox = 32;

Point PointOfCode(Space space, std::uint64_t code) {
  return PointOfRawId(space, RawPointOfZOrder(code));
}

void Enclose(PointTree::Box& box, const Position& at) {
  box.low = {std::min(box.low.x, at.x), std::min(box.low.y, at.y), std::min(box.low.z, at.z)};
  box.high = {std::max(box.high.x, at.x), std::max(box.high.y, at.y), std::max(box.high.z, at.z)};
}

// On the sphere, x, y and z are extreme on the sides of a rectangle, or where the equator or a
// meridian at a right angle crosses the rectangle.
PointTree::Box BoxOfRectangle(Space space, Point least, Point most) {
  const Position corner = ToPosition(space, least);
  PointTree::Box box{corner, corner};
  for (const double lat : {least.lat, 0.0, most.lat}) {
    for (const double lon : {least.lon, -90.0, 0.0, 90.0, most.lon}) {
      if (least.lat <= lat && lat <= most.lat && least.lon <= lon && lon <= most.lon)
        Enclose(box, ToPosition(space, {lat, lon}));
    }
  }
  return box;
}

}  // namespace

// Of an inner node, a box for each child that is not empty. Of a leaf, the positions of the
// entries, and a box for every kEntriesInBox of them.
struct LocationSearch::Boxes : LocationIndex::Annex {
  struct Part {
    PointTree::Box box;
    std::size_t begin = 0;  // The child, or the first entry.
    std::size_t end = 0;
  };

  std::vector<Part> parts;
  std::vector<Position> positions;
};

std::uint64_t LocationSearch::CodeOf(Space space, Point point) {
  return ZOrderOf(RawPointId(space, point));
}

const LocationSearch::Boxes& LocationSearch::BoxesOf(const LocationIndex::Node& node) const {
  return static_cast<const Boxes&>(node.annex.Get([&] {
    auto boxes = std::make_unique<Boxes>();
    for (std::size_t digit = 0; digit < node.children.size(); ++digit) {
      const LocationIndex::Subtree& child = node.children[digit];
      if (child.count == 0) continue;
      boxes->parts.push_back({BoxOfRectangle(space_, PointOfCode(space_, child.least),
                                             PointOfCode(space_, child.most)),
                              digit});
    }
    boxes->positions.reserve(node.entries.size());
    for (std::size_t i = 0; i < node.entries.size(); ++i) {
      const Position at = ToPosition(space_, PointOfCode(space_, node.entries[i].code()));
      boxes->positions.push_back(at);
      if (i % kEntriesInBox == 0) boxes->parts.push_back({{at, at}, i});
      Enclose(boxes->parts.back().box, at);
      boxes->parts.back().end = i + 1;
    }
    return boxes;
  }));
}

double LocationSearch::ReachOf(double metres) const {
  constexpr double kRoundingMetres = 0.02;
  return SquaredChordWithin(space_, metres + kRoundingMetres);
}

void LocationSearch::ForEachNear(const Position& centre, double metres,
                                 absl::FunctionRef<void(LocationId)> visit) const {
  const double reach = ReachOf(metres);
  for (const LocationIndex& tier : tiers_) {
    if (tier.size() > 0) Visit(tier, tier.root(), centre, reach, visit);
  }
}

void LocationSearch::Visit(const LocationIndex& tier, const LocationIndex::Subtree& subtree,
                           const Position& centre, double reach,
                           absl::FunctionRef<void(LocationId)> visit) const {
  const LocationIndex::Node& node = tier.Open(subtree);
  const Boxes& boxes = BoxesOf(node);
  for (const auto& [box, begin, end] : boxes.parts) {
    if (box.NearestTo(centre) > reach) continue;
    if (!subtree.is_leaf()) Visit(tier, node.children[begin], centre, reach, visit);
    for (std::size_t i = begin; i < end; ++i) {
      if (SquaredChord(boxes.positions[i], centre) <= reach) visit(node.entries[i].id);
    }
  }
}

std::uint64_t LocationSearch::EstimateNear(const Position& centre, double metres) const {
  const double reach = ReachOf(metres);
  std::uint64_t count = 0;
  for (const LocationIndex& tier : tiers_) {
    if (tier.size() > 0) count += Estimate(tier, tier.root(), centre, reach);
  }
  return count;
}

std::uint64_t LocationSearch::Estimate(const LocationIndex& tier,
                                       const LocationIndex::Subtree& subtree,
                                       const Position& centre, double reach) const {
  const LocationIndex::Node& node = tier.Open(subtree);
  const Boxes& boxes = BoxesOf(node);
  std::uint64_t count = 0;
  for (const auto& [box, begin, end] : boxes.parts) {
    if (box.NearestTo(centre) > reach) continue;
    const bool is_inside = box.FarthestFrom(centre) <= reach;
    if (subtree.is_leaf()) {
      for (std::size_t i = begin; !is_inside && i < end; ++i)
        count += SquaredChord(boxes.positions[i], centre) <= reach ? 1 : 0;
      if (is_inside) count += end - begin;
    } else if (is_inside) {
      count += node.children[begin].count;
    } else if (SquaredChord(box.low, box.high) < reach) {
      count += node.children[begin].count / 2;  // The circle cuts a box that is small beside it.
    } else {
      count += Estimate(tier, node.children[begin], centre, reach);
    }
  }
  return count;
}

std::optional<PointTree::Box> LocationSearch::Bounds() const {
  std::optional<PointTree::Box> all;
  for (const LocationIndex& tier : tiers_) {
    if (tier.size() == 0) continue;
    for (const Boxes::Part& part : BoxesOf(tier.Open(tier.root())).parts) {
      if (!all) all = part.box;
      Enclose(*all, part.box.low);
      Enclose(*all, part.box.high);
    }
  }
  return all;
}

}  // namespace pastdb::storage
