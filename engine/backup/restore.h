#pragma once

#include "engine/backup/backup.h"
#include "storage/base/settings.h"

namespace pastdb::engine {

// One backup, on its way into a database.
class Restoration {
 public:
  // Reads all of it, so that a damaged one is refused before any database is touched.
  Restoration(const BackupFolder& folder, BackupIndex index);

  // Those of the database that it was taken of.
  const storage::Settings& settings() const { return settings_; }

  // The database must be empty, or hold only what a restore of this backup left when it was cut
  // short.
  CommitReport Into(Service& database, const EdgeProgress& progress) const;

 private:
  void Claim(Service& database, const std::string& mark) const;
  std::unique_ptr<BulkWrite> BeginWithReceipts(Service& database) const;

  const BackupFolder& folder_;
  BackupIndex index_;
  storage::Settings settings_;
};

}  // namespace pastdb::engine
