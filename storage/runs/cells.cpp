#include "storage/runs/cells.h"

#include <algorithm>

#include "model/batch.h"

namespace pastdb::storage {

void CellReader::Pass(const Edges& edges, Amount amount, EdgeVisitor visit) const {
  if (amount == Amount::kAll) return visit(edges);
  Buffer<RowIndex> rows;
  for (RowIndex row = 0; row < edges.size(); ++row) {
    const Region region = PartitionOf(Order::kST, locations_.GroupOf(edges.locations[row]));
    if (cells_->has(order_, SlotOf(edges.objects[row]), region)) rows.push_back(row);
  }
  Edges chosen;
  chosen.AppendRows(edges, rows);
  visit(chosen);
}

void CellReader::Scan(GroupRange groups, EdgeVisitor visit) {
  if (cells_ == nullptr) return reader_->Scan(groups, visit);
  const Group in_partition = (Group{1} << PartitionShift(order_)) - 1;
  for (Group from = groups.from; from < groups.to;) {
    // A range inside one partition may be ruled out without a seek.
    if ((from | in_partition) < groups.to - 1) from = reader_->NextGroup(from);
    if (from >= groups.to) return;
    const Group to = std::min(from | in_partition, groups.to - 1) + 1;
    if (const Amount amount = AmountAt(from); amount != Amount::kNone) {
      reader_->Scan({from, to}, [&](const Edges& edges) { Pass(edges, amount, visit); });
    }
    from = to;
  }
}

void CellReader::Read(Group group, TimeRange times, EdgeVisitor visit) {
  const Amount amount = AmountAt(group);
  for (; amount != Amount::kNone && !times.empty(); piece_.Clear()) {
    times = reader_->Read(group, times, kBatchRows, piece_);
    Pass(piece_, amount, visit);
  }
}

}  // namespace pastdb::storage
