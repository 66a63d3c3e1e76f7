#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "io/workloads/random.h"
#include "storage/rocks/files.h"

namespace pastdb::testing {

// What is under one folder, by relative path. A folder has no content.
using DiskImage = std::map<std::string, std::shared_ptr<const std::string>>;

void WriteImage(const DiskImage& image, const std::string& folder);

// RocksDB's file-system interface over real files, which knows what a loss of power would leave of
// them, and fails when it is told to. It never waits for the real disk. Safe on any threads.
class FaultyDisk {
 public:
  enum class Call : std::uint8_t { kOpen, kRead, kWrite, kSync, kChangeFolder };
  enum class Fault : std::uint8_t { kNone, kIoError, kNoSpace, kNoDescriptors, kIgnoredSync };

  // Is asked before each call, one at a time. Only it may ask for an image while files are in use.
  using Judge = std::function<Fault(Call, std::string_view path)>;

  // Whatever is in `root` counts as synced.
  explicit FaultyDisk(const std::string& root);

  const storage::Files& files() const { return files_; }
  void SetJudge(Judge judge);

  // Only the bytes and the names that have been synced.
  DiskImage Synced() const;

  // Every name, and some of the bytes after those.
  DiskImage Torn(io::workloads::Random& random) const;

  class System;

 private:
  std::shared_ptr<System> system_;
  storage::Files files_;
};

}  // namespace pastdb::testing
