#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "executor/executor.h"
#include "storage/store.h"
#include "storage/transaction.h"

namespace pastdb::server {

struct Status {
  std::uint64_t edges = 0;
  std::uint64_t objects = 0;
  std::uint64_t locations = 0;
  std::uint64_t bytes = 0;  // Of the whole folder.
  TimeRange times;          // From the first edge to the last. Empty if there is none.
  std::vector<std::string> edge_properties;
  storage::Settings settings;
};

// A database in a folder, open in this process. Safe on any number of threads.
class Database {
 public:
  // `settings` count only if this creates the database.
  Database(const std::filesystem::path& folder, storage::OpenMode mode,
           const storage::Settings& settings = {})
      : store_(folder, mode, settings) {}

  // Runs on one snapshot. Returns the query's notices.
  std::vector<std::string> Query(std::string_view text, const executor::ResultSink& sink,
                                 const executor::QueryOptions& options = {}) const;

  std::unique_ptr<storage::Transaction> BeginWrite(
      std::size_t memory_bytes = storage::Transaction::kUsualMemoryBytes) {
    return std::make_unique<storage::Transaction>(store_, memory_bytes);
  }

  std::vector<std::string> Receipts(std::string_view prefix) const {
    return store_.Current()->Receipts(prefix);
  }

  // Returns when background merging has caught up.
  void Settle() { store_.Settle(); }

  storage::Settings settings() const { return store_.Current()->settings(); }

  // With raw points, counting the locations reads their edges.
  Status GetStatus() const;

 private:
  storage::Store store_;
};

}  // namespace pastdb::server
