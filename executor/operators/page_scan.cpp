#include "executor/operators/page_scan.h"

namespace pastdb::executor {

PageScanOperator::PageScanOperator(const Wiring& wiring, planner::Labels from,
                                   const planner::Access& access)
    : VertexOperator(wiring, {from, access, {}, /*in_any_order=*/true}),
      label_(from.objects ? Label::kObject : Label::kLocation),
      window_(access.window.Intersect(snapshot().retained())) {}

void PageScanOperator::Process(const Batch& vertices) {
  const storage::Tombstones* tombstones = snapshot().contents().tombstones.get();
  if (context().only().empty() && (tombstones == nullptr || tombstones->empty()) &&
      !fetcher().Regroups(vertices.values()))
    return ScanPagesOf(vertices.values());
  fetcher().Walk(vertices.values(), Walked::kEdges, [&](const storage::Traces& traces) {
    context().CheckAlive();
    AddTraces(traces);
    return true;
  });
}

void PageScanOperator::ScanPagesOf(const Column& vertices) {
  constexpr std::size_t kPagesBetweenChecks = 64;
  const storage::Order order = storage::OrderOf(label_);
  const auto reader = snapshot().ReadEdges(order, window_);
  const auto group_at = [&](std::size_t row) {
    return context().GroupOf(label_, vertices.word(row));
  };
  std::size_t pages = 0;
  const auto add = [&](storage::Page& page, storage::Needed rows, TimeRange /*own*/) {
    if (pages++ % kPagesBetweenChecks == 0) context().CheckAlive();
    AddPage(page, rows);
    return true;
  };
  // In a cluster, the partitions between those of the vertices are other nodes' to scan.
  for (std::size_t begin = 0, end = 0; begin < vertices.size(); begin = end) {
    const storage::Partition partition = storage::PartitionOf(order, group_at(begin));
    if (context().peers().is_alone()) end = vertices.size();
    while (end < vertices.size() && storage::PartitionOf(order, group_at(end)) == partition) ++end;
    reader->ScanPages({group_at(begin), group_at(end - 1) + 1}, add);
  }
  CountRead(reader->bytes_read());
}

}  // namespace pastdb::executor
