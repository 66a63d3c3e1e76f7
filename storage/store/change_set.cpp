#include "storage/store/change_set.h"

namespace pastdb::storage {

ObjectTimes ChangeSet::ChangedObjects() const {
  ObjectTimes changed;
  for (const auto& [object, times] : hidden) {
    if (const TimeRange kept = times.Intersect(after->retained()); !kept.empty())
      changed.emplace(object, kept);
  }
  const auto scan = [&](Order order) {
    EdgeReader(after->pages(), added_runs, order, after->retained())
        .Scan({}, [&](const Edges& edges) {
          for (std::size_t row = 0; row < edges.size(); ++row)
            Cover(changed, edges.objects[row], edges.times[row]);
        });
  };
  scan(Order::kKT);
  // While the owner of a slot is lost, the cluster stores the slot's new edges in ST alone.
  if (!after->contents().cluster_statistics.empty()) scan(Order::kST);
  return changed;
}

}  // namespace pastdb::storage
