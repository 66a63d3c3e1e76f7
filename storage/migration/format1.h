#pragma once

#include <string>
#include <string_view>

#include "storage/rocks/folder.h"

// Turns what release 1.0.0 stored (format 1) into format 2. Pages, row batches and the catalog's
// records of vertices are the same in both, so only metadata is converted.
namespace pastdb::storage::format1 {

// Call it before reading the catalog. A writer converts the catalog's records in one atomic change,
// and if it is killed before that, the next writer does. A reader changes no file, and has each
// record converted as it is read.
void MigrateFolder(Folder& folder, KeyValues& key_values);

// Logs and backups are converted as they are read. Each of these returns the Protobuf message.
std::string UpgradeLogEntry(std::string_view entry);
std::string UpgradeShardEntry(std::string_view entry);
std::string UpgradeMutations(std::string_view mutations);
std::string UpgradeDumpPiece(std::string_view content);
std::string UpgradeBackupIndex(std::string_view index);

}  // namespace pastdb::storage::format1
