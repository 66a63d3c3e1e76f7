#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "engine/service.h"
#include "io/export/export_writer.h"
#include "io/results/result_writer.h"

// What the commands that keep data safe do once their arguments are read. A failure is thrown.
namespace pastdb::cli {

void Backup(const std::string& database, const std::string& folder);
void Restore(const std::string& folder, std::optional<std::uint64_t> number,
             const std::string& database);

// `name` is that of a database, or of a folder of backups. It fails if anything is wrong or lost.
void CheckDatabase(const std::string& name, bool repairs);

void Purge(const std::string& database, const PurgeRequest& request);
void ListImports(const std::string& database, io::ResultFormat format);

struct ExportCommand {
  std::string database;
  std::string folder;                  // Empty for standard output.
  std::optional<io::TableKind> table;  // By default all for a folder, and otherwise the edges.
  io::ExportFormat format = io::ExportFormat::kCsv;
  TimeRange times;
};

void Export(const ExportCommand& command);

}  // namespace pastdb::cli
