#include "cluster/rounds/sorting.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>

#include "cluster/rounds/shuffle.h"

namespace pastdb::cluster {
namespace {

using storage::Consignment;
using storage::Only;
using storage::Orders;

constexpr int kBitsOfOrders = 2;

// Joins the last ones with the same columns and orders, so that small batches cost little.
void AddRows(const Consignment& from, Rows rows, Orders orders, Parcel& parcel) {
  auto to = parcel.edges.rbegin();
  while (to != parcel.edges.rend() && to->properties == from.properties && to->orders != orders)
    ++to;
  if (to == parcel.edges.rend() || to->properties != from.properties) {
    parcel.edges.push_back({orders, from.properties});
    to = parcel.edges.rbegin();
  }
  to->edges.AppendRows(from.edges, rows);
}

absl::InlinedVector<const Placement*, 2> PlacementsOf(const Layout& layout) {
  if (!layout.target) return {&layout.placement};
  return {&layout.placement, &*layout.target};
}

}  // namespace

void SortToHomes(const Column& objects, Consignment located, const Routes& routes,
                 Parcels& parcels) {
  Buffer<ObjectId>& ids = located.edges.objects;
  ids.resize(objects.size());
  Buffer<std::uint32_t> homes(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    const std::string_view key = objects.text(row);
    const std::optional<ObjectId> id = IdOfIntegerKey(key);
    ids[row] = id ? *id : MakeObjectId(SlotOfKey(key), 0, true);
    homes[row] = routes.HomeOf(SlotOf(ids[row]));
  }
  for (const auto& [home, rows] : RadixPartition(std::move(homes), RowRange(0, ids.size()))) {
    Parcel& parcel = parcels[home];
    AddRows(located, rows, storage::kBothOrders, parcel);
    for (const RowIndex row : rows) {
      if (InDictionary(ids[row])) parcel.keys.AppendCell(objects, row);
    }
  }
}

void SortToHomes(const VertexBatch& objects, const Routes& routes, Parcels& parcels) {
  Buffer<std::uint32_t> homes(objects.size());
  for (std::size_t row = 0; row < homes.size(); ++row)
    homes[row] = routes.HomeOf(SlotOfKey(objects.keys.text(row)));
  for (const auto& [home, rows] : RadixPartition(std::move(homes), RowRange(0, objects.size()))) {
    VertexBatch& part =
        parcels[home].objects.emplace_back(VertexBatch{Label::kObject, objects.keys.Take(rows)});
    for (const auto& [name, column] : objects.properties)
      part.properties.push_back({name, column.Take(rows)});
  }
}

void SortToKeepers(const Consignment& edges, std::span<const storage::Group> places,
                   const Layout& layout, Parcels& parcels) {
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
      keep(unit.holder, Order::kST);
      if (placements[i]->SecondKeeps(unit, slot)) keep(unit.second, Order::kST);
    }
  }
  for (const auto& [destination, its_rows] :
       RadixPartition(std::move(destinations), std::move(rows))) {
    const NodeId node = destination >> kBitsOfOrders;
    Check(node != kNoNode, "every region to be placed");
    if (layout.IsLive(node))
      AddRows(edges, its_rows, destination & storage::kBothOrders, parcels[node]);
  }
}

void SortToKeepers(const std::vector<storage::SlotRecord>& records, const Layout& layout,
                   Parcels& parcels) {
  for (const storage::SlotRecord& record : records) {
    auto keepers = layout.placement.KeepersOf(record.slot);
    if (layout.target) {
      for (const NodeId node : layout.target->KeepersOf(record.slot)) {
        if (std::ranges::count(keepers, node) == 0) keepers.push_back(node);
      }
    }
    for (const NodeId node : keepers) {
      if (layout.IsLive(node)) parcels[node].records.push_back(record);
    }
  }
}

}  // namespace pastdb::cluster
