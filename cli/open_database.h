#pragma once

#include <memory>
#include <string>

#include "cli/terminal.h"
#include "engine/service.h"
#include "storage/base/settings.h"
#include "storage/rocks/key_values.h"

// The DB of a command is a folder or a pastdb:// address.
namespace pastdb::cli {

using storage::GivenSettings;

// A mistyped address must not become a folder.
inline bool IsAddress(const std::string& name) { return name.find("://") != std::string::npos; }

// Fails if the database's settings differ from the given ones.
void RequireSettings(const Service& database, const GivenSettings& given);

// The mode and the settings count only for a folder.
std::unique_ptr<Service> OpenDatabase(const std::string& name, storage::OpenMode mode,
                                      const storage::Settings& settings = {});

inline std::unique_ptr<Service> OpenToRead(const std::string& name) {
  return OpenDatabase(name, storage::OpenMode::kRead);
}

// A folder is shared with other readers until a query writes, and is locked exclusively from then
// on.
std::unique_ptr<QueryService> OpenToQuery(const std::string& name);

// Makes the folder if need be.
std::unique_ptr<Service> OpenToWrite(const std::string& name, const GivenSettings& settings = {});

// Both end a command that has stored edges. A failure to merge is only a warning.
void MergeAfterWriting(Service& database, ProgressBar& bar);
void Warn(const std::string& warning);
void WarnOfExpired(const CommitReport& report);

}  // namespace pastdb::cli
