#include <algorithm>

#include "clients/cli/commands.h"
#include "clients/cli/terminal.h"
#include "clients/files/importer.h"
#include "model/text.h"
#include "model/units.h"

namespace pastdb::cli {
namespace {

bool WasLeftOut(const files::FileReport& file) {
  return file.familiarity == files::Familiarity::kImported;
}

void ReportFile(const files::FileReport& file) {
  if (WasLeftOut(file)) {
    Say("{}: already imported, so it was left out; --again imports it once more", file.name);
    return;
  }
  Say("{}: {}", file.name, CountOf(file.rows, "row"));
  for (const auto& [role, column] : file.columns) Say("  {:<11}{}", role, column);
  if (file.familiarity == files::Familiarity::kStartsAlike) {
    Say("warning: it starts like a file that was imported before; any rows that they share are now "
        "stored twice");
  }
  if (file.bad_rows > 0) {
    Say("warning: skipped {}{}", CountOf(file.bad_rows, "bad row"),
        file.bad_rows > file.first_bad_rows.size() ? ", starting with:" : ":");
    for (const std::string& problem : file.first_bad_rows) Say("  {}", problem);
  }
  if (file.clock_changes.repeated > 0) {
    Say("warning: read {} in a repeated hour as its first pass",
        CountOf(file.clock_changes.repeated, "time"));
  }
  if (file.clock_changes.skipped > 0) {
    Say("warning: moved {} in a skipped hour forward", CountOf(file.clock_changes.skipped, "time"));
  }
}

void ReportMoves(const MoveReport& moves, MovedLocations policy) {
  if (moves.keys.empty()) return;
  Say("warning: {} came with several points, up to {} apart ({}); {}",
      CountOf(moves.keys.size(), "location key"), FormatMetres(moves.largest_metres),
      Quoted(moves.farthest_key),
      policy == MovedLocations::kSplit
          ? "each point is a location: KEY, KEY~2, ..."
          : "the first was kept, and --moved-locations split would keep all");
}

}  // namespace

void CheckImportOptions(const files::ImportOptions& options, const GivenSettings& settings) {
  settings.Or().Validate();
  const files::TimeZone zone(options.timezone);
  if (!options.time_format.empty()) files::TimeFormat::Named(options.time_format);
}

void Import(const std::string& database, const files::ImportOptions& options,
            const GivenSettings& settings) {
  const Stopwatch stopwatch;
  files::ImportReport report;
  {
    ProgressBar bar;
    files::Importer importer(options, [&](auto... progress) { bar.Show(progress...); });
    const std::unique_ptr<Service> opened = OpenToWrite(database, settings);
    report = importer.Run(*opened);
    bar.Show("merging", std::nullopt, 0);
    try {
      opened->Settle();
    } catch (const std::exception& error) {
      Say("warning: everything is stored, but merging failed, so queries may be slower: {}",
          error.what());
    }
  }
  for (const files::FileReport& file : report.files) ReportFile(file);
  ReportMoves(report.stored.moves, options.moved_locations);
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
