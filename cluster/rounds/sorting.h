#pragma once

#include <map>

#include "cluster/placement/routes.h"
#include "cluster/rounds/messages.h"

// Sorts the rows of a round into a payload for each node.
namespace pastdb::cluster {

using ShufflePayloads = std::map<NodeId, ShufflePayload>;

// `objects` has the object key of each edge in `located`, whose object ids are still unset.
void SortToPrimaries(const Column& objects, storage::ShuffleBatch located, const Routes& routes,
                     ShufflePayloads& payloads);
void SortToPrimaries(const VertexBatch& objects, const Routes& routes, ShufflePayloads& payloads);

// To every live node that keeps a copy, now or after the move. `places` has each edge's ST group.
void SortToReplicas(const storage::ShuffleBatch& edges, std::span<const storage::Group> places,
                    const Layout& layout, ShufflePayloads& payloads);
void SortToReplicas(const std::vector<SlotRecord>& records, const Layout& layout,
                    ShufflePayloads& payloads);

}  // namespace pastdb::cluster
