#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <vector>

#include "storage/rocks/key_values.h"

namespace pastdb::storage {

// An atomic batch of catalog writes, which spills to files when it outgrows memory. The last write
// to a key wins. Put, Delete and Add are thread-safe.
class Changes {
 public:
  static constexpr std::size_t kUsualMemoryBytes = 32 << 20;

  explicit Changes(KeyValues& key_values, std::size_t memory_bytes = kUsualMemoryBytes)
      : key_values_(key_values), memory_bytes_(memory_bytes) {}

  void Put(std::string key, std::string value) { Add({std::move(key), std::move(value)}); }
  void Delete(std::string key) { Add({std::move(key), std::nullopt}); }
  void Add(Entry entry);

  // Returns when the batch is durable, and leaves it empty.
  void Store();

  // Returns the entries and leaves the batch empty. The batch must not have spilled.
  std::vector<Entry> Take();

 private:
  void Spill();

  KeyValues& key_values_;
  std::size_t memory_bytes_;
  std::mutex adding_;
  std::vector<Entry> entries_;
  std::size_t entry_bytes_ = 0;
  std::vector<SortedFile> files_;
};

}  // namespace pastdb::storage
