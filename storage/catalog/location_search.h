#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include <absl/functional/function_ref.h>

#include "model/ids.h"
#include "storage/base/point_tree.h"
#include "storage/catalog/location_index.h"

namespace pastdb::storage {

// Searches the tiers of an index whose codes are points in Z-order, which makes each trie a
// quadtree. A code is rounded to about a centimetre, so the answers allow for that much error.
class LocationSearch {
 public:
  LocationSearch(std::span<const LocationIndex> tiers, Space space)
      : tiers_(tiers), space_(space) {}

  static std::uint64_t CodeOf(Space space, Point point);

  // Passes every location within `metres`, and maybe some that are a few centimetres farther.
  void ForEachNear(const Position& centre, double metres,
                   absl::FunctionRef<void(LocationId)> visit) const;

  // Reads a bounded number of leaves, however many lie on the circle.
  std::uint64_t EstimateNear(const Position& centre, double metres) const;

  // Encloses the rounded points, if there are any.
  std::optional<PointTree::Box> Bounds() const;

 private:
  struct Boxes;

  const Boxes& BoxesOf(const LocationIndex::Node& node) const;
  double ReachOf(double metres) const;
  void Visit(const LocationIndex& tier, const LocationIndex::Subtree& subtree,
             const Position& centre, double reach, absl::FunctionRef<void(LocationId)> visit) const;
  std::uint64_t Estimate(const LocationIndex& tier, const LocationIndex::Subtree& subtree,
                         const Position& centre, double reach) const;

  std::span<const LocationIndex> tiers_;
  Space space_;
};

}  // namespace pastdb::storage
