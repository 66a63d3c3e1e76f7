#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "storage/runs/run.h"

namespace pastdb::storage {

// A run below this size is small: its own files would cost more than its pages, so it joins a pack.
inline constexpr std::uint64_t kSmallRunBytes = 1 << 20;

// A pack takes no more runs once it has this size.
inline constexpr std::uint64_t kPackBytes = 8 << 20;

// Writes the SST files of one run or one pack. Each order has a file of pages and a file of
// properties, so a scan of pages skips nothing, and one damaged file leaves the other order whole.
// The two orders may be written by different threads. Keys must rise within each file.
class RunFilesWriter {
 public:
  RunFilesWriter(KeyValues& key_values, RunId id, bool is_pack)
      : key_values_(key_values),
        is_pack_(is_pack),
        files_(std::make_shared<RunFiles>(key_values, id)) {}

  const std::shared_ptr<RunFiles>& files() const { return files_; }

  void PutPage(Order order, std::string_view key, std::string_view value) {
    Put(Of(order).pages, key, value);
  }
  void PutProperty(Order order, std::string_view key, std::string_view value) {
    Put(Of(order).properties, key, value);
  }

  // Syncs and closes one order's files. Calling it early lets that overlap with the other order.
  void Close(Order order);

  // Makes the pages durable and readable. It is the last call.
  void Ingest();

 private:
  struct OrderFiles {
    std::optional<SortedFile> pages;
    std::optional<SortedFile> properties;
    bool is_closed = false;
  };

  OrderFiles& Of(Order order) { return orders_[static_cast<std::size_t>(order)]; }
  void Put(std::optional<SortedFile>& file, std::string_view key, std::string_view value);

  KeyValues& key_values_;
  bool is_pack_;
  std::shared_ptr<RunFiles> files_;  // Drops whatever a failed ingestion leaves.
  std::array<OrderFiles, 2> orders_;
};

// Gathers the small runs of one commit or one batch of merges into packs. Pass it to
// RunWriter::Write. Those runs can be read, or listed, only after Finish. For one thread.
class PackWriter {
 public:
  void Finish() {
    if (open_) open_->Ingest();
    open_.reset();
  }

 private:
  friend class RunWriter;

  std::optional<RunFilesWriter> open_;
};

}  // namespace pastdb::storage
