#include "storage/store/record_sorter.h"

#include <algorithm>
#include <deque>
#include <queue>
#include <span>

#include "storage/base/bytes.h"
#include "storage/catalog/producers.h"

namespace pastdb::storage {

class RecordSorter::RunReader {
 public:
  RunReader(const InputFile& file, std::span<const Block> blocks) : file_(file), blocks_(blocks) {}

  // False at the end of the run.
  bool Next() {
    if (in_.rest().empty()) {
      if (blocks_.empty()) return false;
      block_ = file_.Read(blocks_.front().offset, blocks_.front().bytes);
      CheckStored(Digest(block_) == blocks_.front().digest, "a temporary file changed on disk");
      blocks_ = blocks_.subspan(1);
      in_ = ByteReader(block_);
    }
    record_ = in_.Section();
    return true;
  }

  std::string_view record() const { return record_; }

 private:
  const InputFile& file_;
  std::span<const Block> blocks_;  // Those not read yet.
  std::string block_;
  ByteReader in_{{}};
  std::string_view record_;
};

void RecordSorter::Add(std::string_view record) {
  PutSection(buffered_, record);
  if (buffered_.size() >= memory_bytes_) Spill();
}

std::vector<std::string_view> RecordSorter::SortBuffered() const {
  std::vector<std::string_view> records;
  for (ByteReader in(buffered_); !in.rest().empty();) records.push_back(in.Section());
  std::ranges::sort(records);
  return records;
}

void RecordSorter::Spill() {
  constexpr std::size_t kBlockBytes = 64 << 10;
  if (!file_) file_.emplace(files_, path_);
  std::vector<Block>& run = runs_.emplace_back();
  std::string block;
  const auto write = [&] {
    file_->Append(block);
    run.push_back({file_bytes_, block.size(), Digest(block)});
    file_bytes_ += block.size();
    block.clear();
  };
  for (const std::string_view record : SortBuffered()) {
    PutSection(block, record);
    if (block.size() >= kBlockBytes) write();
  }
  if (!block.empty()) write();
  buffered_.clear();
}

void RecordSorter::Finish(absl::FunctionRef<void(std::string_view)> visit) {
  if (runs_.empty()) {
    for (const std::string_view record : SortBuffered()) visit(record);
    return;
  }
  Spill();
  buffered_.shrink_to_fit();
  const InputFile file(files_, path_);
  std::deque<RunReader> readers;
  const auto is_later = [](const RunReader* a, const RunReader* b) {
    return a->record() > b->record();
  };
  std::priority_queue<RunReader*, std::vector<RunReader*>, decltype(is_later)> heads(is_later);
  for (const std::vector<Block>& run : runs_) {
    if (readers.emplace_back(file, run).Next()) heads.push(&readers.back());
  }
  while (!heads.empty()) {
    RunReader* first = heads.top();
    heads.pop();
    visit(first->record());
    if (first->Next()) heads.push(first);
  }
}

}  // namespace pastdb::storage
