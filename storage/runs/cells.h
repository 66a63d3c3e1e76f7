#pragma once

#include <cstdint>
#include <functional>

#include <absl/functional/function_ref.h>

#include "storage/catalog/location_table.h"
#include "storage/runs/edge_reader.h"

namespace pastdb::storage {

// A selection of edges in each order. A cell is the edges of one slot in one region, which is the
// smallest thing that a cluster places, reads or moves.
struct Cells {
  // kSome is always a safe answer, and the slowest.
  std::function<Amount(Order, Partition)> amount;
  std::function<bool(Order, Slot, Region)> has;
};

using EdgeVisitor = absl::FunctionRef<void(const Edges&)>;

// Reads only the edges of one order that lie in some cells, or with no cells, all of them.
class CellReader {
 public:
  CellReader(std::unique_ptr<EdgeReader> reader, Order order, const Cells* cells,
             const LocationTable& locations)
      : reader_(std::move(reader)), order_(order), cells_(cells), locations_(locations) {}

  // As EdgeReader::NextGroup. The group may lie in none of the cells.
  Group NextGroup(Group from) { return reader_->NextGroup(from); }

  // Both pass pieces, in stored order.
  void Scan(GroupRange groups, EdgeVisitor visit);
  void Read(Group group, TimeRange times, EdgeVisitor visit);

  // Like Scan, but passes only the edges whose rows `choose` returns, and reads no other edge's
  // properties. `choose` sees no properties.
  void ScanSome(GroupRange groups, absl::FunctionRef<Buffer<RowIndex>(const Edges&)> choose,
                EdgeVisitor visit);

  std::uint64_t bytes_read() const { return reader_->bytes_read(); }

 private:
  Amount AmountAt(Group group) const {
    return cells_ == nullptr ? Amount::kAll : cells_->amount(order_, PartitionOf(order_, group));
  }
  void ScanAddresses(GroupRange groups, absl::FunctionRef<void(Edges&)> visit);
  void KeepInCells(Edges& found, Amount amount) const;
  void Pass(Edges& found, EdgeVisitor visit);

  std::unique_ptr<EdgeReader> reader_;
  Order order_;
  const Cells* cells_;
  const LocationTable& locations_;
  Edges piece_;
};

}  // namespace pastdb::storage
