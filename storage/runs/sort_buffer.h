#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "storage/catalog/location_table.h"
#include "storage/runs/run_writer.h"

namespace pastdb::storage {

// Collects new edges by span, and sorts them into runs as memory fills.
class SortBuffer {
 public:
  SortBuffer(RunWriter& writer, const Settings& settings, std::size_t memory_bytes)
      : writer_(writer), settings_(settings), memory_bytes_(memory_bytes) {}

  // `properties` names the columns of `edges`.
  void Add(const Edges& edges, std::span<const PropertyId> properties,
           const LocationTable& locations, Orders orders = kBothOrders);

  // Returns every run written. Within a span, runs are in order of arrival.
  std::vector<std::shared_ptr<const Run>> Finish(const LocationTable& locations);

 private:
  struct Pending {
    Edges edges;  // Without properties.
    std::map<PropertyId, Column> properties;
    Buffer<Orders> orders;  // One for each edge. Empty while all edges go in both orders.

    std::size_t MemoryBytes() const;

    // The bytes of absent cells that adding rows with these properties would need as padding.
    std::size_t PaddingFor(std::span<const PropertyId> given, std::size_t rows) const;
  };

  // Empties these spans into runs. The small runs share a pack where that pays.
  void Spill(std::span<const Span> spans, const LocationTable& locations);
  void WriteRun(Pending pending, const LocationTable& locations, PackWriter* pack = nullptr);

  RunWriter& writer_;
  const Settings& settings_;
  std::size_t memory_bytes_;
  std::map<Span, Pending> spans_;
  std::size_t held_bytes_ = 0;  // The MemoryBytes of all spans.
  std::vector<std::shared_ptr<const Run>> runs_;
};

}  // namespace pastdb::storage
