// The arguments of `imports`, `export`, `backup`, `restore`, `check` and `purge`.

#include "base/text.h"
#include "cli/admin_commands.h"
#include "cli/options.h"

namespace pastdb::cli {
namespace {

void AddImports(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, io::ResultFormat>>();
  CLI::App& app = *program.add_subcommand("imports", "List past imports, with their options");
  AddDatabase(app, given->first, "The database's folder");
  AddChoice(app, "--format", given->second,
            {{"table", io::ResultFormat::kTable},
             {"csv", io::ResultFormat::kCsv},
             {"jsonl", io::ResultFormat::kJsonLines}},
            "How to print them (default: table)");
  app.footer(R"(Example:
  pastdb imports db
  pastdb import db march.csv --timezone Europe/Berlin --undo)");
  app.callback([given] { ListImports(given->first, given->second); });
}

void AddExport(CLI::App& program) {
  using io::ExportFormat;
  using io::TableKind;
  const auto given = std::make_shared<ExportCommand>();
  CLI::App& app = *program.add_subcommand("export", "Write edges and vertices as CSV or JSON");
  AddDatabase(app, given->database, "The database's folder");
  AddOption(app, "DIR", "", given->folder,
            "A new folder, for a file of each table (default: standard output)");
  AddChoice(app, "--table", given->table,
            {{"edges", TableKind::kEdges},
             {"objects", TableKind::kObjects},
             {"locations", TableKind::kLocations}},
            "Only this one (default: all for a folder, else the edges)");
  AddChoice(app, "--format", given->format,
            {{"csv", ExportFormat::kCsv},
             {"jsonl", ExportFormat::kJsonLines},
             {"geojson", ExportFormat::kGeoJson}},
            "(default: csv)");
  const auto parse_time = [](std::string_view text, std::string_view what) {
    const std::optional<Instant> time = ParseInstant(text);
    if (!time)
      FailInput("{} takes an ISO time, such as 2024-03 or 2024-03-01T08:00Z, and not {}", what,
                Quoted(text));
    return time->micros;
  };
  AddAmount(app, "--from", given->times.from, parse_time, "Only edges from this time on")
      ->type_name("TIME");
  AddAmount(app, "--to", given->times.to, parse_time, "Only edges before this time")
      ->type_name("TIME");
  app.footer(R"(Examples:
  pastdb export db everything
  pastdb export db --from 2024-03 --to 2024-04 > march.csv
  pastdb export db --table locations --format geojson > cameras.geojson)");
  app.callback([given] {
    if (given->times.empty()) throw CLI::ValidationError("--from must be before --to");
    if (given->folder == "-") given->folder.clear();
    for (const std::string format : {"csv", "jsonl", "json", "geojson"}) {
      if (given->folder.ends_with('.' + format))
        throw CLI::ValidationError("DIR is a folder; for one file, write: pastdb export DB > FILE");
    }
    Export(*given);
  });
}

void AddBackup(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, std::string>>();
  CLI::App& app = *program.add_subcommand("backup", "Add a backup to a folder of them");
  AddDatabase(app, given->first, "The database's folder");
  AddArgument(app, "DIR", given->second, "Made if need be; only what has changed is written");
  app.footer(
      "Backups share files, so keep or delete the folder as a whole.\n\nExample:\n  pastdb backup "
      "pastdb://localhost backups");
  app.callback([given] { Backup(given->first, given->second); });
}

void AddRestore(CLI::App& program) {
  struct Arguments {
    std::string folder;
    std::string database;
    std::optional<std::uint64_t> number;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App& app = *program.add_subcommand("restore", "Fill an empty database from a backup");
  AddArgument(app, "DIR", given->folder, "The folder of backups");
  AddDatabase(app, given->database, "A new folder");
  AddOption(app, "--number", "N", given->number,
            "Which backup, as 'pastdb check DIR' lists them (default: the last)")
      ->check(CLI::PositiveNumber.description(""));
  app.footer(
      "Examples:\n  pastdb restore backups db\n  pastdb restore backups pastdb://node1,node2 "
      "--number 3");
  app.callback([given] { Restore(given->folder, given->number, given->database); });
}

void AddCheck(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, bool>>();
  CLI::App& app = *program.add_subcommand("check", "Verify every file, and that all copies agree");
  AddDatabase(app, given->first, "The folder of a database or of backups");
  app.add_flag("--repair", given->second, "Rebuild what is damaged from a sound copy");
  app.footer("Example:\n  pastdb check db --repair");
  app.callback([given] { CheckDatabase(given->first, given->second); });
}

void AddPurge(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, PurgeRequest>>();
  CLI::App& app = *program.add_subcommand("purge", "Wipe what was dropped from every file");
  AddDatabase(app, given->first, "The database's folder");
  AddRetention(app, given->second.retain, given->second.drops_empty);
  app.footer(R"x(Examples:
  pastdb query db "g.objects(key).drop()" --param key=AB-123 && pastdb purge db
  pastdb purge db --retain 90d --drop-empty)x");
  app.callback([given] { Purge(given->first, given->second); });
}

}  // namespace

void AddAdminCommands(CLI::App& program) {
  for (const auto add : {AddImports, AddExport, AddBackup, AddRestore, AddCheck, AddPurge})
    add(program);
}

}  // namespace pastdb::cli
