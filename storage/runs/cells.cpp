#include "storage/runs/cells.h"

#include <algorithm>

#include "model/batch.h"

namespace pastdb::storage {

void CellReader::KeepInCells(Edges& found, Amount amount) const {
  if (amount == Amount::kAll) return;
  Buffer<RowIndex> rows;
  for (RowIndex row = 0; row < found.size(); ++row) {
    const Region region = PartitionOf(Order::kST, locations_.GroupOf(found.locations[row]));
    if (cells_->has(order_, SlotOf(found.objects[row]), region)) rows.push_back(row);
  }
  Edges chosen;
  chosen.AppendRows(found, rows);
  found = std::move(chosen);
}

void CellReader::Pass(Edges& found, EdgeVisitor visit) {
  reader_->PassWithProperties(found, [&](const Edges& edges) {
    visit(edges);
    return true;
  });
}

void CellReader::Scan(GroupRange groups, EdgeVisitor visit) {
  ScanAddresses(groups, [&](Edges& found) { Pass(found, visit); });
}

void CellReader::ScanSome(GroupRange groups,
                          absl::FunctionRef<Buffer<RowIndex>(const Edges&)> choose,
                          EdgeVisitor visit) {
  ScanAddresses(groups, [&](const Edges& found) {
    piece_.AppendRows(found, choose(found));
    Pass(piece_, visit);
  });
}

void CellReader::ScanAddresses(GroupRange groups, absl::FunctionRef<void(Edges&)> visit) {
  if (cells_ == nullptr) return reader_->ScanAddresses(groups, visit);
  const Group in_partition = (Group{1} << PartitionShift(order_)) - 1;
  for (Group from = groups.from; from < groups.to;) {
    // A range inside one partition may be ruled out without a seek.
    if ((from | in_partition) < groups.to - 1) from = reader_->NextGroup(from);
    if (from >= groups.to) return;
    const Group to = std::min(from | in_partition, groups.to - 1) + 1;
    if (const Amount amount = AmountAt(from); amount != Amount::kNone) {
      reader_->ScanAddresses({from, to}, [&](Edges& found) {
        KeepInCells(found, amount);
        visit(found);
      });
    }
    from = to;
  }
}

void CellReader::Read(Group group, TimeRange times, EdgeVisitor visit) {
  const Amount amount = AmountAt(group);
  while (amount != Amount::kNone && !times.empty()) {
    times = reader_->Read(group, times, kBatchRows, piece_);
    KeepInCells(piece_, amount);
    Pass(piece_, visit);
  }
}

}  // namespace pastdb::storage
