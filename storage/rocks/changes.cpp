#include "storage/rocks/changes.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace pastdb::storage {

void Changes::Add(Entry entry) {
  const std::scoped_lock lock(adding_);
  entry_bytes_ += sizeof entry + entry.key.size() + (entry.value ? entry.value->size() : 0);
  entries_.push_back(std::move(entry));
  if (entry_bytes_ > memory_bytes_) Spill();
}

void Changes::Spill() {
  if (entries_.empty()) return;
  std::ranges::stable_sort(entries_, {}, &Entry::key);
  SortedFile file = key_values_.NewFile(Family::kCatalog);
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    if (i + 1 == entries_.size() || entries_[i + 1].key != entries_[i].key) file.Add(entries_[i]);
  }
  file.Finish();
  files_.push_back(std::move(file));
  entries_.clear();
  entry_bytes_ = 0;
}

std::vector<Entry> Changes::Take() {
  Check(files_.empty(), "changes in memory");
  entry_bytes_ = 0;
  return std::exchange(entries_, {});
}

void Changes::Store() {
  constexpr std::size_t kQuickerAsAFile = 50'000;
  if (files_.empty() && held_files_ == 0 && entries_.size() < kQuickerAsAFile) {
    key_values_.Write(entries_);
  } else {
    Spill();
    key_values_.Ingest(Family::kCatalog, files_, held_files_);
  }
  Clear();
}

void Changes::Clear() {
  held_files_ = 0;
  files_.clear();
  entries_.clear();
  entry_bytes_ = 0;
}

}  // namespace pastdb::storage
