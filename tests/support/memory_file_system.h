#pragma once

#include <functional>
#include <memory>

#include "storage/rocks/files.h"

namespace pastdb::testing {

// A file system in memory that knows which bytes and names have been synced, and so what a crash
// would leave. Safe on any number of threads.
class MemoryFileSystem {
 public:
  // What survives a crash, besides what was synced.
  struct Survival {
    bool names = false;
    double bytes = 0;  // The fraction of each file's unsynced tail.
  };

  // `at_sync` is called before and after each sync that the constructing thread makes outside
  // staging/, and returns whether the call is to fail. Those syncs do not depend on how threads are
  // scheduled, so a seeded choice among them can be replayed.
  explicit MemoryFileSystem(std::function<bool()> at_sync);

  const storage::Files& files() const { return files_; }

  // Every later change fails, until Recover.
  void Crash();

  // Call it when no file is open.
  void Recover(Survival survival);

  class System;

 private:
  std::shared_ptr<System> system_;
  storage::Files files_;
};

}  // namespace pastdb::testing
