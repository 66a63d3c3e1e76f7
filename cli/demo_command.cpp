#include <fmt/ranges.h>

#include "base/scratch_folder.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "io/import/importer.h"
#include "server/console/files.h"

namespace pastdb::cli {
namespace {

// Prints a question, its query and the results, and what `finding` makes of them.
template <typename Finding>
void Ask(const Service& database, std::string_view question, const std::string& query,
         Finding finding) {
  Batch results;
  const Stopwatch stopwatch;
  database.Query(query, [&](const Batch& batch) { results.Append(batch); }, {});
  const std::string took = stopwatch.Text();
  Check(!results.empty(), "the demo's planted answers");
  PrintResults(fmt::format("\n{}\n> {}\n", question, query));
  const auto table = io::MakeTableWriter(PrintResults);
  table->Write(results);
  table->Finish();
  PrintResults(fmt::format("= {} ({})\n", finding(results), took));
}

std::string Cell(const Batch& results, std::size_t row, std::string_view field) {
  return ScalarText(results.Get(row).Find(field));
}

std::vector<std::string> KeysIn(const Value& list) {
  std::vector<std::string> keys;
  for (const Value& key : list.As<List>()) keys.push_back(ScalarText(key));
  return keys;
}

void AskAll(const Service& database) {
  const std::string car = io::workloads::PlateOf(0);
  const std::string other = io::workloads::PlateOf(1);
  const std::string similar =
      fmt::format("g.objects('{}').similar(time: '10s', distance: '50m').limit(4)", car);
  Ask(database, "1. Where has a car been?",
      fmt::format("g.during('2024-01-03', null).objects('{}').trace().limit(3)", car),
      [&](const Batch& rows) {
        return fmt::format("On 3 January, {} was first seen at {}", car, Cell(rows, 0, "location"));
      });
  Ask(database, "2. How often did two cars meet?",
      fmt::format("g.objects('{}').similarity('{}', time: '10s', distance: '50m')", car, other),
      [](const Batch& rows) {
        return fmt::format("They passed a camera together {} times", ScalarText(rows.Get(0)));
      });
  Ask(database, "3. Who moves with it?", similar, [](const Batch& rows) {
    return fmt::format("{} and {} drive in convoy with it; the next car met it {} times",
                       Cell(rows, 0, "object"), Cell(rows, 1, "object"), Cell(rows, 2, "score"));
  });
  Ask(database, "4. Which plates were in two places at once?",
      "g.objects().clones(speed: '120km/h')",
      [](const Batch& rows) { return fmt::format("{} plates are each on two cars", rows.size()); });
  Ask(database, "5. Which cars drive in convoy, with no plate to start from?",
      "g.objects().meetings(time: '10s', distance: '0m', gap: '10min', minPlaces: 20).groups()"
      ".summarize(by: 'objects', drives: count())",
      [](const Batch& rows) {
        return fmt::format("{} kept together past 20 cameras or more, {} times",
                           fmt::join(KeysIn(rows.Get(0).Find("objects")), ", "),
                           Cell(rows, 0, "drives"));
      });
  Ask(database, "How is the third one answered?", similar + ".explain()", [](const Batch& rows) {
    return fmt::format("Edges are kept by key (KT) and by space (ST); the cost model chose {}",
                       Cell(rows, 0, "partitions"));
  });
}

}  // namespace

void Demo(const std::string& folder) {
  const ScratchFolder scratch;
  WriteWorkload(io::workloads::Plates({.objects = 5000}), scratch.path());
  const std::unique_ptr<Service> database =
      OpenToWrite(folder.empty() ? scratch / "db" : folder, {.space = Space::kEarth});
  const auto count = [&](std::string_view what) {
    return database->Status().Find(what).As<std::int64_t>();
  };
  // Made-up cars must never be mixed into someone's data.
  if (count("objects") + count("locations") > 0) {
    FailInput("{} already holds data; name an empty one for the demo", Quoted(folder));
  }
  const Stopwatch stopwatch;
  io::Importer(
      {.edge_files = {scratch / "events.csv"}, .locations_file = scratch / "locations.csv"},
      [](auto...) {})
      .Run(*database);
  PrintResults(fmt::format("A made-up city: {} of {} at {}, loaded in {}.\n",
                           CountOf(count("edges"), "sighting"), CountOf(count("objects"), "car"),
                           CountOf(count("locations"), "camera"), stopwatch.Text()));
  AskAll(*database);
  if (!folder.empty()) {
    PrintResults(fmt::format("\nAsk your own: {} query {} \"g.objects().limit(5)\"\n",
                             ProgramName(), ShellQuoted(folder)));
    if (server::console::IsBuiltIn()) {
      PrintResults(fmt::format("See it on a map: {} ui {}\n", ProgramName(), ShellQuoted(folder)));
    }
  }
}

}  // namespace pastdb::cli
