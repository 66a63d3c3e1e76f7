#pragma once

#include <map>

#include "cluster/placement/routes.h"
#include "cluster/rounds/messages.h"

// Sorts the rows of a round into a parcel for each node.
namespace pastdb::cluster {

using Parcels = std::map<NodeId, Parcel>;

// `located` is the edges of `objects`, without them.
void SortToHomes(const Column& objects, storage::Consignment located, const Routes& routes,
                 Parcels& parcels);
void SortToHomes(const VertexBatch& objects, const Routes& routes, Parcels& parcels);

// To every live node that keeps a copy, now or after the move. `places` has each edge's ST group.
void SortToKeepers(const storage::Consignment& edges, std::span<const storage::Group> places,
                   const Layout& layout, Parcels& parcels);
void SortToKeepers(const std::vector<storage::SlotRecord>& records, const Layout& layout,
                   Parcels& parcels);

}  // namespace pastdb::cluster
