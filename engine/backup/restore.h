#pragma once

#include "engine/backup/backup.h"
#include "storage/base/settings.h"

namespace pastdb::engine {

// Restores one backup into a database.
class Restoration {
 public:
  // Verifies every piece, so that a damaged backup is refused before any database is touched.
  Restoration(const BackupFolder& folder, BackupIndex index);

  // The settings of the database that was backed up.
  const storage::Settings& settings() const { return settings_; }

  // The database must be empty, or hold only an interrupted restore of this backup.
  CommitReport Into(Service& database, const EdgeProgress& progress) const;

 private:
  void Claim(Service& database, const std::string& mark) const;
  std::unique_ptr<BulkWrite> BeginWithReceipts(Service& database) const;

  const BackupFolder& folder_;
  BackupIndex index_;
  storage::Settings settings_;
};

}  // namespace pastdb::engine
