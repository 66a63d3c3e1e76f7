#include <algorithm>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "io/bytes/decoder.h"
#include "io/import/dry_run.h"
#include "io/import/importer.h"
#include "io/results/result_writer.h"
#include "model/limits.h"
#include "model/units.h"
#include "storage/rocks/folder.h"

namespace pastdb::cli {
namespace {

io::ImportOptions OptionsFor(const Service* database, io::ImportOptions options) {
  if (database != nullptr) options.space = database->space();
  return options;
}

bool WasLeftOut(const io::FileReport& file) {
  return file.import_state == io::ImportState::kImported;
}

void ReportWarnings(const io::ValueWarnings& warnings) {
  const auto [repeated, skipped] = warnings.clock_changes;
  if (repeated > 0)
    Say("warning: read {} in a repeated hour as its first pass", CountOf(repeated, "time"));
  if (skipped > 0) Say("warning: moved {} in a skipped hour forward", CountOf(skipped, "time"));
  if (warnings.zero_points > 0) {
    Say("warning: {} at (0, 0), where devices put what they cannot place, and where anything looks "
        "like a clone; --skip-zero-points leaves such points out",
        CountOf(warnings.zero_points, "row"));
  }
  if (warnings.scientific_keys > 0) {
    Say("warning: {} like 1.23457E+15, which a spreadsheet has rounded, so that several may now be "
        "one; export that column as text",
        CountOf(warnings.scientific_keys, "key"));
  }
}

void ReportFile(const io::FileReport& file) {
  if (WasLeftOut(file)) {
    Say("{}: already imported, so it was left out; --again imports it once more", file.name);
    return;
  }
  const bool has_grown = file.import_state == io::ImportState::kGrown;
  Say("{}: {}{}", file.name, CountOf(file.rows, has_grown ? "new row" : "row"),
      has_grown ? "; those before were already imported" : "");
  for (const auto& [role, column] : file.columns) Say("  {:<11}{}", role, column);
  if (file.import_state == io::ImportState::kSamePrefix) {
    Say("warning: this file starts like one imported before; any rows that the two share are now "
        "stored twice");
  }
  if (file.bad_rows > 0) {
    Say("warning: skipped {}{}", CountOf(file.bad_rows, "bad row"),
        file.bad_rows > file.first_bad_rows.size() ? ", starting with:" : ":");
    for (const std::string& problem : file.first_bad_rows) Say("  {}", problem);
  }
  if (!file.bad_rows_path.empty())
    Say("They are saved in {}; fix it, and import it with the same options.",
        Printable(file.bad_rows_path));
  for (const std::string& warning : file.warnings) Say("warning: {}", warning);
  ReportWarnings(file.row_warnings);
}

void ReportFiles(const io::ImportReport& report) {
  for (const std::string& name : report.left_out) Say("{}: left out, since it is no table", name);
  for (const io::FileReport& file : report.files) ReportFile(file);
}

void ReportMoves(const MoveReport& moves, MovedLocations policy) {
  if (moves.keys.empty()) return;
  Say("warning: {}{} came with several points, up to {} apart ({}); {}",
      moves.keys.size() >= limits::kReportedMoves ? "at least " : "",
      CountOf(moves.keys.size(), "location key"), FormatMetres(moves.largest_metres),
      Quoted(moves.farthest_key),
      policy == MovedLocations::kSplit
          ? "each point is a location: KEY, KEY~2, ..."
          : "the first was kept, and --moved-locations split would keep all");
}

}  // namespace

void CheckImportOptions(const io::ImportOptions& options, const GivenSettings& settings) {
  settings.Or().Validate();
  const io::TimeZone zone(options.timezone);
  if (!options.time_format.empty()) io::TimeFormat::Named(options.time_format);
  if (!options.encoding.empty()) io::CheckEncoding(options.encoding);
  if (!options.object_key.empty() && !options.object.empty())
    FailInput(
        "--object names a column, and --object-key is for files that have none; give one of them");
  if (!IsUtf8(options.object_key)) FailInput("--object-key must be UTF-8");
  if (!options.point.empty() && (!options.lat.empty() || !options.lon.empty()))
    FailInput("--point takes the place of --lat and --lon; give it or them");
}

void DryRunImport(const io::ImportOptions& options) {
  io::DryRun dry_run(options.space);
  io::ImportReport report;
  {
    ProgressBar bar;
    report = io::Importer(options, [&](auto... progress) { bar.Show(progress...); }).Run(dry_run);
  }
  ReportFiles(report);
  for (const Batch& rows : dry_run.first_rows()) {
    const std::unique_ptr<io::ResultWriter> table = io::MakeTableWriter(PrintResults);
    table->Write(rows);
    table->Finish();
  }
  Say("Nothing was stored. Without --dry-run, it would be {}.",
      CountOf(report.stored.edges, "edge"));
}

void UndoImport(const std::string& database, const io::ImportOptions& options) {
  const Stopwatch stopwatch;
  io::ImportReport report;
  std::int64_t fewer = 0;
  {
    ProgressBar bar;
    const std::unique_ptr<Service> opened = OpenDatabase(database, storage::OpenMode::kWrite);
    io::Importer importer(OptionsFor(opened.get(), options),
                          [&](auto... progress) { bar.Show(progress...); });
    const auto count_edges = [&] { return opened->Status().Find("edges").As<std::int64_t>(); };
    fewer = count_edges();
    report = importer.Undo(*opened);
    fewer -= count_edges();
    MergeAfterWriting(*opened, bar);
  }
  for (const io::FileReport& file : report.files) {
    Say("{}: undid {}{}", file.name, CountOf(file.rows, "row"),
        file.has_earlier_parts ? "; those before came with an earlier import, which is undone next"
                               : "");
    for (const std::string& warning : file.warnings) Say("warning: {}", warning);
  }
  for (const std::string& name : report.left_alone)
    Say("{}: left alone, since the last import of these files did not store it", name);
  if (std::cmp_less(fewer, report.stored.edges)) {
    Say("warning: the database has only {} fewer; an edge that was dropped, changed or undone "
        "since, "
        "or has expired, is not found",
        CountOf(std::max<std::int64_t>(fewer, 0), "edge"));
  }
  Say("Undone in {}. Objects and locations stay.", stopwatch.Text());
}

void Import(const std::string& database, const io::ImportOptions& options,
            const GivenSettings& settings) {
  const Stopwatch stopwatch;
  io::ImportReport report;
  {
    ProgressBar bar;
    // A new database is created only after the files have passed their checks.
    std::unique_ptr<Service> opened;
    if (IsAddress(database) || storage::Folder::IsOne(database))
      opened = OpenToWrite(database, settings);
    io::Importer importer(OptionsFor(opened.get(), options),
                          [&](auto... progress) { bar.Show(progress...); });
    if (!opened) opened = OpenToWrite(database, settings);
    report = importer.Run(*opened);
    MergeAfterWriting(*opened, bar);
  }
  ReportFiles(report);
  ReportMoves(report.stored.moves, options.moved_locations);
  WarnOfExpired(report.stored);
  if (std::ranges::all_of(report.files, WasLeftOut)) return;

  const CommitReport& stored = report.stored;
  Say("Stored {}, {} and {} in {}.", CountOf(stored.edges, "edge"),
      CountOf(stored.new_objects, "new object"),
      CountOf(stored.new_named_locations, "new named location"), stopwatch.Text());
  const std::string query =
      report.an_object.empty()
          ? "g.V().limit(10)"
          : fmt::format("g.objects({}).trace().limit(10)", GremlinQuoted(report.an_object));
  Say("Try: {} query {} {}", ProgramName(), ShellQuoted(database), ShellQuoted(query));
}

}  // namespace pastdb::cli
