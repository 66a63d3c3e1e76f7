#include "executor/spill/partitioned_aggregate.h"

#include <utility>

namespace pastdb::executor {

void PartitionedAggregate::Add(KeyedRows rows) {
  ForEachSlice(std::move(rows), owner_.context.batch_bytes(), [&](KeyedRows slice) {
    if (!table_) table_ = make_table_();
    const Buffer<RowIndex> left = table_->Add(slice, /*admits_keys=*/overflow_ == nullptr);
    if (!left.empty())
      overflow_->Add(left.size() == slice.size() ? std::move(slice) : slice.Take(left));
    if (!overflow_ && !table_->HasRoom())
      overflow_ = std::make_unique<HashPartitions>(owner_, level_);
  });
}

void PartitionedAggregate::Finish() {
  if (table_) std::exchange(table_, nullptr)->Finish();
  const std::unique_ptr<HashPartitions> overflow = std::exchange(overflow_, nullptr);
  for (std::size_t partition = 0; overflow && partition < HashPartitions::kCount; ++partition) {
    PartitionedAggregate part(owner_, make_table_, level_ + 1);
    overflow->Read(partition, [&](KeyedRows rows) { part.Add(std::move(rows)); });
    part.Finish();
  }
}

}  // namespace pastdb::executor
