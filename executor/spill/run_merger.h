#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "executor/spill/row_order.h"
#include "executor/spill/spill_file.h"

namespace pastdb::executor {

// Sorted rows in a spill file. The file is closed with its last run.
struct SortedRun {
  std::shared_ptr<SpillFile> file;
  std::vector<SpillFile::Block> blocks;
};

// A k-way merge of sorted runs, which holds one block of each. It is stable: of equivalent rows,
// those of an earlier run come first.
class RunMerger {
 public:
  // `layout` has the shape, fields and kinds of lineage that all rows would have in one batch. All
  // arguments must outlive the merger.
  RunMerger(std::span<const SortedRun> runs, const RowOrder& order, const Batch& layout);

  // The next rows, up to about `bytes`. Empty at the end.
  KeyedRows Next(std::size_t bytes, bool with_keys);

 private:
  struct Loaded {
    KeyedRows block;
    Buffer<std::uint64_t> words;
    std::size_t row_bytes = 0;  // On average.
  };

  struct Cursor {
    std::size_t next_block = 0;
    std::unique_ptr<Loaded> loaded;
    RowIndex row = 0;
  };

  struct HeapEntry {
    std::uint64_t word = 0;
    std::size_t run = 0;
  };

  struct Picked {
    const KeyedRows* block = nullptr;
    RowIndex row = 0;
  };

  // False at the end of the run.
  bool LoadNext(std::size_t run);
  bool IsBefore(HeapEntry a, HeapEntry b) const;
  void SiftDown(std::size_t at);
  KeyedRows Assemble(std::span<const Picked> picked, bool with_keys) const;

  std::span<const SortedRun> runs_;
  const RowOrder& order_;
  bool words_decide_;
  const Batch& layout_;
  std::vector<Cursor> cursors_;
  std::vector<HeapEntry> heap_;  // The runs that have rows left, with the least row first.
};

}  // namespace pastdb::executor
