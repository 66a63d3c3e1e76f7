#include "cli/admin_commands.h"

#include "base/text.h"
#include "cli/open_database.h"
#include "cli/terminal.h"
#include "engine/backup/restore.h"
#include "io/import/past_import.h"
#include "io/tables/export_form.h"
#include "model/units.h"

namespace pastdb::cli {
namespace {

using engine::BackupFolder;
using engine::BackupIndex;
using storage::OpenMode;

std::string TakenAt(const BackupIndex& index) { return FormatTime(index.time / kSecond * kSecond); }

void CheckBackups(const std::string& path) {
  const BackupFolder folder(path, BackupFolder::Use::kRead);
  std::set<std::pair<std::uint64_t, std::uint64_t>> sound;
  std::size_t damaged = 0;
  for (const std::uint64_t number : folder.Numbers()) {
    try {
      const BackupIndex index = folder.Index(number);
      for (const BackupIndex::Piece& piece : index.pieces) {
        if (!sound.contains({piece.file, piece.offset})) folder.Read(piece);
        sound.emplace(piece.file, piece.offset);
      }
      PrintResults(fmt::format("backup {}: whole, with {} as of {}\n", number,
                               CountOf(index.Edges(), "edge"), TakenAt(index)));
    } catch (const Error& error) {
      if (!storage::IsUnreadable(error)) throw;
      const std::string_view message = error.what();
      PrintResults(fmt::format("backup {}: {}\n", number, message.substr(0, message.rfind(';'))));
      ++damaged;
    }
  }
  FlushResults();
  if (damaged > 0)
    Fail(ErrorClass::kDamage, "{} cannot be restored; take a new one", CountOf(damaged, "backup"));
  folder.Index();  // Fails for a backup that was never finished.
}

}  // namespace

void Backup(const std::string& database, const std::string& folder) {
  const Stopwatch stopwatch;
  const std::unique_ptr<Service> opened = OpenDatabase(database, OpenMode::kRead);
  BackupIndex index;
  {
    ProgressBar bar;
    index =
        BackupFolder(folder, BackupFolder::Use::kAdd)
            .Add(
                *opened, [&](std::uint64_t edges) { bar.Show("backing up", std::nullopt, edges); },
                Warn);
  }
  Say("Backup {} in {} has {} in {}, of which {} are new. It took {}.", index.number,
      Printable(folder), CountOf(index.Edges(), "edge"),
      FormatBytes(std::max(index.Bytes(), index.NewBytes())), FormatBytes(index.NewBytes()),
      stopwatch.Text());
}

void Restore(const std::string& folder, std::optional<std::uint64_t> number,
             const std::string& database) {
  const Stopwatch stopwatch;
  const BackupFolder backups(folder, BackupFolder::Use::kRead);
  const BackupIndex index = backups.Index(number);
  const engine::Restoration restoration(backups, index);
  const std::unique_ptr<Service> opened =
      OpenDatabase(database, OpenMode::kCreate, restoration.settings());
  CommitReport report;
  {
    ProgressBar bar;
    const auto all = static_cast<double>(index.Edges());
    report = restoration.Into(*opened, [&](std::uint64_t edges) {
      bar.Show("restoring", static_cast<double>(edges) / all, edges);
    });
    MergeAfterWriting(*opened, bar);
  }
  WarnOfExpired(report);
  Say("Restored backup {}, of {}: {} in {}.", index.number, TakenAt(index),
      CountOf(report.edges, "edge"), stopwatch.Text());
}

void CheckDatabase(const std::string& name, bool repairs) {
  if (BackupFolder::IsOne(name)) {
    if (repairs) FailInput("a backup cannot be repaired; take a new one into the same folder");
    return CheckBackups(name);
  }
  const Stopwatch stopwatch;
  CheckReport report;
  try {
    report =
        OpenDatabase(name, repairs ? OpenMode::kRepair : OpenMode::kInspect)->Inspect(repairs, {});
  } catch (const Error& error) {
    const std::string_view message = error.what();
    if (!message.ends_with(storage::kCureForDamage)) throw;
    Fail(ErrorClass::kDamage,
         "{}that is in the catalog, which has no second copy, so restore a backup",
         message.substr(0, message.size() - storage::kCureForDamage.size()));
  }
  for (const std::string& repair : report.repairs)
    PrintResults(fmt::format("repair: {}\n", repair));
  for (const std::string& loss : report.losses) PrintResults(fmt::format("lost: {}\n", loss));
  for (const std::string& problem : report.problems)
    PrintResults(fmt::format("problem: {}\n", problem));
  FlushResults();
  if (!report.problems.empty()) {
    Fail(ErrorClass::kDamage, "found {}; {}", CountOf(report.problems.size(), "problem"),
         repairs ? "no sound copy is left to repair from, so restore a backup"
                 : "--repair rebuilds whatever has a sound copy");
  }
  if (!report.losses.empty()) {
    Fail(ErrorClass::kDamage,
         "the database is sound again, but not all could be saved; restore a backup, or drop those "
         "times here "
         "and import an export of them from a restored copy");
  }
  PrintResults(fmt::format("ok: every copy of {} is sound\n", CountOf(report.edges, "edge")));
  FlushResults();
  Say("It took {}.", stopwatch.Text());
}

void Purge(const std::string& database, const PurgeRequest& request) {
  const Stopwatch stopwatch;
  const std::unique_ptr<Service> opened = OpenDatabase(database, OpenMode::kWrite);
  const auto edges = [&] { return opened->Status().Find("edges").As<std::int64_t>(); };
  const std::int64_t before = request.retain ? edges() : 0;
  opened->Purge(request, {});
  if (request.retain)
    Say("It had {}, and now has {}.", CountOf(before, "edge"), FormatCount(edges()));
  Say("Purged in {}. What was dropped or has expired is in no file of the database.",
      stopwatch.Text());
  Say("It does not reach earlier backups and exports, an audit log, or the names in 'pastdb "
      "imports'.");
  if (IsAddress(database))
    Say("In a cluster, a node that was replaced keeps its old files until it is started or wiped.");
}

void ListImports(const std::string& database, io::ResultFormat format) {
  Batch rows{Shape::kRows, {{"time"}, {"file"}, {"table"}, {"rows"}, {"state"}, {"options"}}};
  for (const auto& [kind, past] : io::PastImports(*OpenDatabase(database, OpenMode::kRead))) {
    const List cells{Instant{past.time / kSecond * kSecond}, past.name,
                     std::string(io::TableName(kind)),       static_cast<std::int64_t>(past.rows),
                     past.is_undone ? "undone" : "stored",   past.options};
    for (std::size_t i = 0; i < cells.size(); ++i) rows.fields[i].column.Append(cells[i]);
  }
  const std::unique_ptr<io::ResultWriter> writer =
      io::MakeWriter(format, PrintResults, IsOutputATerminal());
  if (rows.empty()) return Say("No file has been imported.");
  writer->Write(rows);
  writer->Finish();
}

}  // namespace pastdb::cli
