#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "storage/rocks/key_values.h"

namespace pastdb::storage {

// Reads one value of the pages' column family at a time, through the view's cache if it has one.
// Not thread-safe. The view must outlive the reader.
class PageReader {
 public:
  explicit PageReader(const View& pages) : pages_(&pages) {}

  // The result is valid until the next call. In a scan, `key` must follow the last key read.
  std::string_view Read(std::string_view key, bool is_scan = false);

 private:
  bool ScanMayKeep();

  const View* pages_;
  ValueCache::Pin pin_;
  std::optional<Cursor> cursor_;
  bool cursor_is_on_last_ = false;
  std::size_t scan_misses_ = 0;
  bool cache_is_full_ = false;
};

}  // namespace pastdb::storage
