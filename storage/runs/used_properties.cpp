#include "storage/runs/used_properties.h"

#include <optional>
#include <vector>

#include "storage/runs/edge_reader.h"

namespace pastdb::storage {

std::set<PropertyId> PropertiesWithValues(const View& pages, std::span<const ListedRun> runs,
                                          TimeRange window, const Tombstones* tombstones,
                                          absl::FunctionRef<void()> check) {
  std::set<PropertyId> used;
  const auto search = [&](const ListedRun& listed, Order order) {
    const RunSummary& run = listed.summary();
    const Buffer<std::uint64_t>& partitions = run.of(order).partitions;
    std::vector<PropertyId> sought(run.properties.begin(), run.properties.end());
    std::optional<EdgeReader> reader;
    for (std::size_t i = 0; i < partitions.size(); ++i) {
      if (std::erase_if(sought, [&](PropertyId id) { return used.contains(id); }) > 0)
        reader.reset();
      if (sought.empty()) return;
      if (!reader) reader.emplace(pages, std::span(&listed, 1), order, window, sought, tombstones);
      GroupRange groups{partitions[i] << PartitionShift(order)};
      if (i + 1 < partitions.size()) groups.to = partitions[i + 1] << PartitionShift(order);
      check();
      reader->Scan(groups, [&](const Edges& edges) {
        check();
        for (std::size_t column = 0; column < sought.size(); ++column) {
          if (!edges.properties[column].AllOf(Type::kAbsent)) used.insert(sought[column]);
        }
      });
    }
  };
  for (const ListedRun& listed : runs) {
    search(listed, Order::kKT);
    // Only a node of a cluster, whose runs do not count edges by TRU, has other edges in ST.
    if (listed.summary().tru_starts.empty()) search(listed, Order::kST);
  }
  return used;
}

}  // namespace pastdb::storage
