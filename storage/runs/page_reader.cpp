#include "storage/runs/page_reader.h"

#include <algorithm>

#include "storage/base/bytes.h"

namespace pastdb::storage {

// A scan larger than the cache would evict the pages that lookups need, and gain nothing.
bool PageReader::ScanMayKeep() {
  constexpr std::size_t kMissesForEachKept = 64;
  if (scan_misses_++ % kMissesForEachKept != 0) return !cache_is_full_;
  cache_is_full_ = pages_->cache()->IsFull();
  return true;
}

std::string_view PageReader::Read(std::string_view key, bool is_scan) {
  constexpr std::size_t kLineBytes = 64;
  const std::size_t prefetched = is_scan ? 8192 : 512;
  ValueCache* cache = pages_->cache();
  if (cache != nullptr) pin_ = cache->Find(key);
  if (pin_.handle) {
    cursor_is_on_last_ = false;
    // Prefetches the page, or each of its columns would stall on memory in turn.
    for (std::size_t at = 0; at < std::min(pin_.value.size(), prefetched); at += kLineBytes)
      __builtin_prefetch(pin_.value.data() + at, 0, 2);
    return pin_.value;
  }
  if (!cursor_) cursor_ = pages_->NewCursor();
  cursor_is_on_last_ = is_scan && cursor_is_on_last_ ? cursor_->Next() : cursor_->Seek(key);
  CheckStored(cursor_is_on_last_ && cursor_->key() == key, "a page is missing");
  if (cache != nullptr && (!is_scan || ScanMayKeep())) cache->Add(key, cursor_->value());
  return cursor_->value();
}

}  // namespace pastdb::storage
