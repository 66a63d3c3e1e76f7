#pragma once

#include <optional>
#include <string>

#include "cli/open_database.h"
#include "cli/run_query.h"
#include "io/tables/options.h"
#include "io/workloads/workload.h"

// What each command does once its arguments are read. A failure is thrown.
namespace pastdb::cli {

// Fails on options that are wrong whatever the files hold.
void CheckImportOptions(const io::ImportOptions& options, const GivenSettings& settings);

void DryRunImport(const io::ImportOptions& options);
void UndoImport(const std::string& database, const io::ImportOptions& options);
void Import(const std::string& database, const io::ImportOptions& options,
            const GivenSettings& settings);

struct QueryCommand {
  std::string database;
  std::string text;
  std::optional<std::string> file;
  QuerySettings settings;
};

void Query(const QueryCommand& command);

// If its input is not a terminal, the shell fails at the end if any statement failed.
void Shell(const std::string& database, const QuerySettings& settings);

void Status(const std::string& database, bool as_json);

// Writes events.csv, locations.csv and answers.jsonl into `folder`.
void WriteWorkload(const io::workloads::Workload& workload, const std::string& folder);

// WriteWorkload with a hint on what to do next. For the folder "-" it prints the events.
void Generate(const io::workloads::Workload& workload, const std::string& folder);

// Keeps its database in `folder`, if one is named.
void Demo(const std::string& folder);

}  // namespace pastdb::cli
