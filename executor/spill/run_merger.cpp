#include "executor/spill/run_merger.h"

#include <algorithm>
#include <utility>

namespace pastdb::executor {
namespace {

// Gives the batch the columns that Batch::Append would give it beside rows like `layout`.
void Conform(Batch& batch, const Batch& layout) {
  if (batch.shape != layout.shape) batch.BecomeValues();
  if (!layout.lineage.bulks.empty()) batch.lineage.bulks.resize(batch.size(), 1);
  std::vector<Field> own = std::exchange(batch.lineage.labels, {});
  for (const Field& wanted : layout.lineage.labels) {
    const auto found = std::ranges::find(own, wanted.name, &Field::name);
    Column cells = found == own.end() ? Column() : std::move(found->column);
    cells.Resize(batch.size());
    batch.lineage.labels.push_back({wanted.name, std::move(cells)});
  }
}

}  // namespace

RunMerger::RunMerger(std::span<const SortedRun> runs, const RowOrder& order, const Batch& layout)
    : runs_(runs),
      order_(order),
      words_decide_(order.words_decide()),
      layout_(layout),
      cursors_(runs.size()) {
  for (std::size_t run = 0; run < runs.size(); ++run) {
    if (LoadNext(run)) heap_.push_back({cursors_[run].loaded->words.front(), run});
  }
  for (std::size_t at = heap_.size(); at-- > 0;) SiftDown(at);
}

bool RunMerger::LoadNext(std::size_t run) {
  Cursor& cursor = cursors_[run];
  if (cursor.next_block == runs_[run].blocks.size()) return false;
  auto loaded = std::make_unique<Loaded>();
  loaded->block = runs_[run].file->Read(runs_[run].blocks[cursor.next_block++]);
  Conform(loaded->block.rows, layout_);
  loaded->words = order_.WordsOf(loaded->block.keys);
  loaded->row_bytes = loaded->block.MemoryBytes() / loaded->block.size();
  cursor.loaded = std::move(loaded);
  cursor.row = 0;
  return true;
}

inline bool RunMerger::IsBefore(HeapEntry a, HeapEntry b) const {
  if (a.word != b.word) return a.word < b.word;
  if (words_decide_) return a.run < b.run;
  const Cursor& one = cursors_[a.run];
  const Cursor& other = cursors_[b.run];
  const std::weak_ordering order =
      order_.CompareTied(one.loaded->block.keys, one.row, other.loaded->block.keys, other.row);
  return std::is_neq(order) ? std::is_lt(order) : a.run < b.run;
}

// The standard library can only replace a heap's top by a pop and a push, at twice the cost.
void RunMerger::SiftDown(std::size_t at) {
  const HeapEntry moving = heap_[at];
  for (std::size_t child = (2 * at) + 1; child < heap_.size(); child = (2 * at) + 1) {
    if (child + 1 < heap_.size()) child += IsBefore(heap_[child + 1], heap_[child]) ? 1 : 0;
    if (!IsBefore(heap_[child], moving)) break;
    heap_[at] = heap_[child];
    at = child;
  }
  heap_[at] = moving;
}

KeyedRows RunMerger::Next(std::size_t bytes, bool with_keys) {
  std::vector<Picked> picked;
  std::vector<std::unique_ptr<Loaded>> exhausted;  // Kept while `picked` points into them.
  for (std::size_t total = 0; !heap_.empty() && picked.size() < kBatchRows && total <= bytes;) {
    HeapEntry& least = heap_.front();
    Cursor& cursor = cursors_[least.run];
    picked.push_back({&cursor.loaded->block, cursor.row});
    total += cursor.loaded->row_bytes;
    const bool ends_block = ++cursor.row == cursor.loaded->words.size();
    if (ends_block) exhausted.push_back(std::move(cursor.loaded));
    if (!ends_block || LoadNext(least.run)) {
      least.word = cursor.loaded->words[cursor.row];
    } else {
      least = heap_.back();
      heap_.pop_back();
    }
    if (!heap_.empty()) SiftDown(0);
  }
  return picked.empty() ? KeyedRows() : Assemble(picked, with_keys);
}

KeyedRows RunMerger::Assemble(std::span<const Picked> picked, bool with_keys) const {
  const auto gather = [&](auto column_of) {
    const Type type = column_of(*picked.front().block).type(picked.front().row);
    Buffer<std::uint64_t> words(picked.size());
    bool is_uniform = Column::IsInline(type);
    for (std::size_t i = 0; is_uniform && i < picked.size(); ++i) {
      const Column& from = column_of(*picked[i].block);
      words[i] = from.word(picked[i].row);
      is_uniform = from.type(picked[i].row) == type;
    }
    if (is_uniform) return Column(type, std::move(words));
    Column cells;
    cells.Reserve(picked.size());
    for (const auto [block, row] : picked) cells.AppendCell(column_of(*block), row);
    return cells;
  };
  KeyedRows out{{layout_.shape}};
  for (std::size_t i = 0; i < layout_.fields.size(); ++i) {
    out.rows.fields.push_back(
        {layout_.fields[i].name,
         gather([i](const KeyedRows& in) -> const Column& { return in.rows.fields[i].column; })});
  }
  Lineage& lineage = out.rows.lineage;
  for (std::size_t i = 0; i < layout_.lineage.labels.size(); ++i) {
    lineage.labels.push_back(
        {layout_.lineage.labels[i].name, gather([i](const KeyedRows& in) -> const Column& {
           return in.rows.lineage.labels[i].column;
         })});
  }
  if (!layout_.lineage.bulks.empty()) {
    for (const auto [block, row] : picked) lineage.bulks.push_back(block->rows.lineage.bulks[row]);
  }
  if (!layout_.lineage.parents.empty()) {
    for (const auto [block, row] : picked)
      lineage.parents.push_back(block->rows.lineage.parents[row]);
  }
  for (std::size_t i = 0; with_keys && i < picked.front().block->keys.size(); ++i)
    out.keys.push_back(gather([i](const KeyedRows& in) -> const Column& { return in.keys[i]; }));
  return out;
}

}  // namespace pastdb::executor
