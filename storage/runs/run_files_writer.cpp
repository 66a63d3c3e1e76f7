#include "storage/runs/run_files_writer.h"

#include <utility>
#include <vector>

namespace pastdb::storage {

void RunFilesWriter::Put(std::optional<SortedFile>& file, std::string_view key,
                         std::string_view value) {
  // Each run's cursor reads and holds a whole block, and a query may have thousands of cursors.
  constexpr std::size_t kBlockBytesInPack = 1 << 10;
  if (!file) {
    file.emplace(key_values_.NewFile(Family::kPages,
                                     is_pack_ ? std::optional(kBlockBytesInPack) : std::nullopt));
  }
  file->Put(key, value);
}

void RunFilesWriter::Close(Order order) {
  OrderFiles& own = Of(order);
  if (std::exchange(own.is_closed, true)) return;
  if (own.pages) own.pages->Finish();
  if (own.properties) own.properties->Finish();
}

void RunFilesWriter::Ingest() {
  std::vector<SortedFile> all;
  for (const Order order : kOrders) {
    Close(order);
    for (std::optional<SortedFile>* file : {&Of(order).pages, &Of(order).properties}) {
      if (*file) all.push_back(std::move(**file));
    }
  }
  if (!all.empty()) key_values_.Ingest(Family::kPages, all);
}

}  // namespace pastdb::storage
