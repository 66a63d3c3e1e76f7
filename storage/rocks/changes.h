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

  // Has the batch end with the first `count` files of KeyValues::HoldFiles.
  void AddHeldFiles(std::size_t count) { held_files_ = count; }

  // Returns when the batch is durable, and leaves it empty.
  void Store();
  void Clear();

  // Moves the entries from memory to one more of the files.
  void Spill();
  const std::vector<SortedFile>& files() const { return files_; }

  // Returns the entries and leaves the batch empty. The batch must not have spilled.
  std::vector<Entry> Take();

 private:
  KeyValues& key_values_;
  std::size_t memory_bytes_;
  std::mutex adding_;
  std::vector<Entry> entries_;
  std::size_t entry_bytes_ = 0;
  std::vector<SortedFile> files_;
  std::size_t held_files_ = 0;
};

}  // namespace pastdb::storage
