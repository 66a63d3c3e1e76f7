#include "cluster/rounds/sorting.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>

#include "cluster/rounds/shuffle.h"

namespace pastdb::cluster {
namespace {

using storage::Only;
using storage::Orders;
using storage::ShuffleBatch;

constexpr int kBitsOfOrders = 2;

// Joins the last ones with the same columns and orders, so that small batches cost little.
void AddRows(const ShuffleBatch& from, Rows rows, Orders orders, ShufflePayload& payload) {
  auto to = payload.edges.rbegin();
  while (to != payload.edges.rend() && to->properties == from.properties && to->orders != orders)
    ++to;
  if (to == payload.edges.rend() || to->properties != from.properties) {
    payload.edges.push_back({orders, from.properties});
    to = payload.edges.rbegin();
  }
  to->edges.AppendRows(from.edges, rows);
}

absl::InlinedVector<const Placement*, 2> PlacementsOf(const Layout& layout) {
  if (!layout.target) return {&layout.placement};
  return {&layout.placement, &*layout.target};
}

}  // namespace

void SortToPrimaries(const Column& objects, ShuffleBatch located, const Routes& routes,
                     ShufflePayloads& payloads) {
  Buffer<ObjectId>& ids = located.edges.objects;
  ids.resize(objects.size());
  Buffer<std::uint32_t> homes(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    const std::optional<ObjectId> id = objects.type(row) == Type::kInteger
                                           ? IdOfInteger(objects.word(row))
                                           : IdOfIntegerKey(objects.text(row));
    ids[row] = id ? *id : MakeObjectId(SlotOfKey(objects.text(row)), 0, true);
    homes[row] = routes.PrimaryOf(SlotOf(ids[row]));
  }
  for (const auto& [home, rows] : RadixPartition(std::move(homes), RowRange(0, ids.size()))) {
    ShufflePayload& payload = payloads[home];
    AddRows(located, rows, storage::kBothOrders, payload);
    for (const RowIndex row : rows) {
      if (InDictionary(ids[row])) payload.keys.AppendCell(objects, row);
    }
  }
}

void SortToPrimaries(const VertexBatch& objects, const Routes& routes, ShufflePayloads& payloads) {
  Buffer<std::uint32_t> homes(objects.size());
  for (std::size_t row = 0; row < homes.size(); ++row)
    homes[row] = routes.PrimaryOf(SlotOfKey(objects.keys.text(row)));
  for (const auto& [home, rows] : RadixPartition(std::move(homes), RowRange(0, objects.size()))) {
    VertexBatch& part =
        payloads[home].objects.emplace_back(VertexBatch{Label::kObject, objects.keys.Take(rows)});
    for (const auto& [name, column] : objects.properties)
      part.properties.push_back({name, column.Take(rows)});
  }
}

void SortToReplicas(const ShuffleBatch& edges, std::span<const storage::Group> places,
                    const Layout& layout, ShufflePayloads& payloads) {
  const auto placements = PlacementsOf(layout);
  boost::unordered_flat_map<Region, std::array<const Unit*, 2>> units_of;
  Buffer<std::uint32_t> destinations;  // A node, and the orders that it keeps the edge in.
  Buffer<RowIndex> rows;
  destinations.reserve(3 * places.size());
  rows.reserve(3 * places.size());
  for (RowIndex row = 0; row < places.size(); ++row) {
    const std::size_t first = rows.size();
    const auto keep = [&](NodeId node, Order order) {
      std::size_t i = first;
      while (i < rows.size() && destinations[i] >> kBitsOfOrders != node) ++i;
      if (i == rows.size()) {
        destinations.push_back(node << kBitsOfOrders);
        rows.push_back(row);
      }
      destinations[i] |= Only(order);
    };
    const Slot slot = SlotOf(edges.edges.objects[row]);
    const Region region = storage::PartitionOf(Order::kST, places[row]);
    const auto [units, is_first] = units_of.try_emplace(region);
    for (std::size_t i = 0; i < placements.size(); ++i) {
      if (is_first) units->second[i] = &placements[i]->UnitOf(region);
      const Unit& unit = *units->second[i];
      keep(placements[i]->OwnerOf(slot), Order::kKT);
      keep(unit.primary, Order::kST);
      if (placements[i]->SecondaryStores(unit, slot)) keep(unit.secondary, Order::kST);
    }
  }
  for (const auto& [destination, its_rows] :
       RadixPartition(std::move(destinations), std::move(rows))) {
    const NodeId node = destination >> kBitsOfOrders;
    Check(node != kNoNode, "every region to be placed");
    if (layout.IsLive(node))
      AddRows(edges, its_rows, destination & storage::kBothOrders, payloads[node]);
  }
}

void SortToReplicas(const std::vector<SlotRecord>& records, const Layout& layout,
                    ShufflePayloads& payloads) {
  for (const SlotRecord& record : records) {
    auto replicas = layout.placement.ReplicaSetOf(record.slot);
    if (layout.target) {
      for (const NodeId node : layout.target->ReplicaSetOf(record.slot)) {
        if (std::ranges::count(replicas, node) == 0) replicas.push_back(node);
      }
    }
    for (const NodeId node : replicas) {
      if (layout.IsLive(node)) payloads[node].records.push_back(record);
    }
  }
}

}  // namespace pastdb::cluster
