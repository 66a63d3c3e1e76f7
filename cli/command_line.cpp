#include "cli/command_line.h"

#include <absl/strings/str_replace.h>

#include "base/release.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/parameter_files.h"
#include "cli/terminal.h"
#include "model/cell_grid.h"
#include "model/time_zone.h"
#include "model/units.h"
#include "parser/json.h"
#include "protocol/frames.h"
#include "storage/rocks/folder.h"

namespace pastdb::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

// The value of --object-key is left out, since a purge must leave no key behind.
std::string SpelledOptions(const CLI::App& app, const std::string& object_key) {
  std::vector<std::string> words;
  for (const CLI::Option* option : app.get_options()) {
    if (option->empty() || option->get_lnames().empty()) continue;
    words.push_back("--" + option->get_lnames()[0]);
    if (option->get_expected_min() == 0) continue;
    words.push_back(
        ShellQuoted(absl::StrReplaceAll(option->results().back(), {{object_key, "KEY"}})));
  }
  return fmt::format("{}", fmt::join(words, " "));
}

void AddColumnOptions(CLI::App& app, io::ImportOptions& options) {
  BeginGroup(app, "Columns, by name or by number from 1");
  const auto add = [&](const char* name, std::string& column, const char* help) {
    AddOption(app, name, "COLUMN", column, help);
  };
  add("--object", options.object, "What was seen");
  add("--time", options.time, "When; date+clock joins two columns");
  add("--location", options.location, "Where; with 'none', each point is a location");
  add("--lat", options.lat, "Latitude, in WGS84 degrees, or 'none'");
  add("--lon", options.lon, "Longitude");
  add("--x", options.lon, "In metres, on a plane; a new database is then made as one");
  add("--y", options.lat, "Likewise");
  add("--point", options.point, "Both, as WKT or as 'lat, lon'");
  add("--locations-key", options.locations_key, "The key of the --locations table");
  add("--objects-key", options.objects_key, "The key of the --objects table");
  const auto keep = [&options](const std::string& list) {
    options.keep = list == "none" ? std::vector<std::string>() : CLI::detail::split(list, ',');
  };
  app.add_option_function<std::string>("--keep", keep, "Edge properties, or 'none' (default: all)")
      ->type_name("A,B");
}

void ImplySpace(const CLI::App& app, GivenSettings& settings) {
  for (const Space space : {Space::kEarth, Space::kPlane}) {
    for (const Coordinate& coordinate : CoordinatesOf(space)) {
      if (app.count(std::string("--") + coordinate.name) == 0) continue;
      if (settings.space.value_or(space) != space) {
        throw CLI::ValidationError(
            "--lat and --lon are for --space earth, and --x and --y for --space plane; give one "
            "pair");
      }
      settings.space = space;
    }
  }
}

void AddImport(CLI::App& program) {
  struct Arguments {
    std::string database;
    io::ImportOptions options;
    bool is_dry_run = false;
    bool undoes = false;
    GivenSettings settings;
  };
  const auto given = std::make_shared<Arguments>();
  io::ImportOptions& options = given->options;
  CLI::App& app = *program.add_subcommand("import", "Load sightings from files");
  AddDatabase(app, given->database, "The database's folder, made if need be");
  AddOption(app, "FILE", "", options.edge_files,
            "Files, folders or archives of sightings; - is standard input");
  AddOption(app, "--locations", "FILE", options.locations_file,
            "A table of locations: key, lat, lon, properties");
  AddOption(app, "--objects", "FILE", options.objects_file, "A table of objects: key, properties");
  app.add_flag("--dry-run", given->is_dry_run,
               "Check the files and show their first rows, but store nothing");
  AddOption(app, "--object-key", "KEY", options.object_key,
            "The one object of files that name none");
  AddOption(app, "--encoding", "NAME", options.encoding,
            "Such as windows-1252 or gbk (default: detected)");
  AddOption(app, "--layer", "NAME", options.layer, "The sheet or layer of a file that has several");
  AddChoice(app, "--decimal", options.decimal,
            {{"point", io::DecimalMark::kPoint}, {"comma", io::DecimalMark::kComma}},
            "The decimal mark (default: detected)");
  app.add_flag("--keep-placeholders", options.keep_placeholders,
               "NA, null and the like are real keys and values");
  app.add_flag("--no-header", options.no_header, "The first row is data, whatever it looks like");
  AddOption(app, "--timezone", "NAME", options.timezone,
            "IANA zone of times with no offset (default: UTC)");
  AddOption(app, "--time-format", "FORMAT", options.time_format,
            "day-first, month-first, s, ms, us, ns, serial or a strftime pattern");
  AddAmount(app, "--snap", options.snap_metres, ParseCellMetres,
            "Merge raw points into cells, such as 50m");
  AddChoice(app, "--moved-locations", options.moved_locations,
            {{"first", MovedLocations::kFirst},
             {"split", MovedLocations::kSplit},
             {"error", MovedLocations::kError}},
            "When one location has several points (default: first)");
  app.add_flag("--skip-bad-rows", options.skip_bad_rows, "Report bad rows and go on");
  AddOption(app, "--save-bad-rows", "FILE", options.save_bad_rows,
            "The same, and write them to this file");
  app.add_flag("--skip-zero-points", options.skip_zero_points,
               "The point 0, 0 stands for a missing one");
  app.add_flag("--again", options.again, "Import a file that was already imported");
  app.add_flag("--undo", given->undoes, "Take away the edges that the same command added")
      ->excludes("--dry-run");
  AddColumnOptions(app, options);

  AddSettings(app, given->settings);
  app.footer(R"(Examples:
  pastdb import db sightings.csv --locations cameras.csv
  pastdb import db trips.csv --object 'Bike ID' --time 'Start Time' --timezone America/New_York
  pastdb import db checkins.tsv.gz --object 1 --time 2 --lat 3 --lon 4 --location 5
  pastdb generate plates - | pastdb import db -)");
  app.callback([given, &app] {
    io::ImportOptions& options = given->options;
    options.spelled = SpelledOptions(app, options.object_key);
    if (options.edge_files.empty() && options.locations_file.empty() &&
        options.objects_file.empty()) {
      throw CLI::ValidationError(
          "name a database and then a file, as in: pastdb import db sightings.csv");
    }
    ImplySpace(app, given->settings);
    options.space = given->settings.Or().space;
    AsUsage([&] { CheckImportOptions(options, given->settings); });
    if (given->undoes) return UndoImport(given->database, options);
    given->is_dry_run ? DryRunImport(options) : Import(given->database, options, given->settings);
  });
}

Value JsonParameter(const std::string& given) {
  if (!given.starts_with('@')) return parser::ParseJson(given, "what follows := in --param");
  return parser::ParseJson(ReadParameterFile(given.substr(1)), Quoted(given.substr(1)));
}

void AddQuerySettings(CLI::App& app, QuerySettings& settings) {
  AddChoice(app, "--format", settings.format, FormatNames(),
            "How to print results (default: table)");
  const auto set_zone = [&settings](const std::string& name) {
    AsUsage([&] { LoadZone(name); });
    settings.timezone = name;
  };
  app.add_option_function<std::string>("--timezone", set_zone,
                                       "IANA zone to show times in (default: UTC)")
      ->type_name("NAME");
  const auto bind = [&settings](const std::vector<std::string>& parameters) {
    for (const std::string& parameter : parameters) {
      const std::size_t equals = parameter.find('=');
      if (equals == std::string::npos || !IsUtf8(parameter))
        throw CLI::ValidationError("--param takes NAME=TEXT, in UTF-8");
      const std::string given = parameter.substr(equals + 1);
      const bool is_json = equals > 0 && parameter[equals - 1] == ':';
      settings.options.parameters.emplace_back(parameter.substr(0, is_json ? equals - 1 : equals),
                                               is_json ? JsonParameter(given) : Value(given));
    }
  };
  app.add_option_function<std::vector<std::string>>("--param", bind,
                                                    "Text for a bare name in the query; NAME:=JSON "
                                                    "for a number or list; NAME=@FILE for shapes")
      ->type_name("NAME=TEXT")
      ->allow_extra_args(false);
  AddAmount(app, "--memory-limit", settings.options.memory_bytes, ParseBytes,
            "For each query (default: 2GiB, or the server's)");
  AddAmount(app, "--spill-limit", settings.options.spill_bytes, ParseBytes,
            "For the temporary files of a query on a folder (default: 64GiB)");
  AddAmount(app, "--timeout", settings.options.timeout, ParseDuration,
            "For each query, such as 30s (default: none, or the server's)");
}

void AddQuery(CLI::App& program) {
  const auto given = std::make_shared<QueryCommand>();
  CLI::App& app = *program.add_subcommand("query", "Ask a question in Gremlin");
  AddDatabase(app, given->database, "The database's folder");
  CLI::Option* text = AddOption(app, "TEXT", "", given->text, "The query");
  AddOption(app, "--file", "FILE", given->file, "Run one query a line; - is standard input")
      ->excludes(text);
  AddQuerySettings(app, given->settings);
  app.footer(R"x(Examples:
  pastdb query db "g.during('2024-03', '2024-04').objects('42').trace()"
  pastdb query db "g.objects('42').similarity('77', time: '7h', distance: '100m')"
  pastdb query db "g.objects('42').similar(time: '10h', distance: '1km').limit(10)"
  pastdb query db "g.objects().clones(speed: '120km/h', minDistance: '2km')" --format csv
  pastdb query db "g.objects('42').similar().explain()"
  pastdb query db "g.E().groupCount().by(zone(zones))" --param zones=@districts.geojson
  pastdb query pastdb://localhost "g.objects(plate).trace()" --param plate=AB-123)x");
  app.callback([given, text] {
    if (text->empty() && !given->file)
      throw CLI::ValidationError("give a query in quotes, or --file");
    Query(*given);
  });
}

void AddShell(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, QuerySettings>>();
  CLI::App& app = *program.add_subcommand("shell", "Type queries, with completion and history");
  AddDatabase(app, given->first, "The database's folder");
  AddQuerySettings(app, given->second);
  app.footer(R"(Examples:
  pastdb shell db
  pastdb shell pastdb://localhost --timeout 30s
  pastdb shell db --format csv < queries.txt)");
  app.callback([given] { Shell(given->first, given->second); });
}

void AddStatus(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, bool>>();
  CLI::App& app = *program.add_subcommand("status", "Show what a database holds");
  AddDatabase(app, given->first, "The database's folder");
  AddChoice(app, "--format", given->second, {{"table", false}, {"json", true}},
            "How to print it (default: table)");
  app.footer("Example:\n  pastdb status db --format json");
  app.callback([given] { Status(given->first, given->second); });
}

void AddGenerate(CLI::App& program) {
  using Maker = io::workloads::Workload (*)(io::workloads::Size);
  struct Arguments {
    Maker make = nullptr;
    std::string folder;
    io::workloads::Size size;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App& app = *program.add_subcommand("generate", "Write made-up data with planted answers");
  AddChoice(app, "WORKLOAD", given->make,
            {{"shoppers", io::workloads::Shoppers},
             {"plates", io::workloads::Plates},
             {"parcels", io::workloads::Parcels},
             {"tracks", io::workloads::Tracks}},
            "By default 50, 4, 1 and 17 million edges")
      ->required();
  AddArgument(app, "FOLDER", given->folder,
              "For events.csv, locations.csv and answers.jsonl; - prints the events");
  const CLI::Validator positive = CLI::Range(std::int64_t{1}, INT64_MAX).description("");
  AddOption(app, "--objects", "N", given->size.objects, "How many objects")->check(positive);
  AddOption(app, "--locations", "N", given->size.locations, "How many locations")->check(positive);
  AddOption(app, "--days", "N", given->size.days, "How many days, from 1 January 2024")
      ->check(positive);
  AddOption(app, "--seed", "N", given->size.seed,
            "The same seed gives the same files (default: 1)");
  app.footer(R"(Example:
  pastdb generate plates city --days 3
  pastdb import db city/events.csv --locations city/locations.csv)");
  app.callback([given] { Generate(given->make(given->size), given->folder); });
}

void AddDemo(CLI::App& program) {
  const auto folder = std::make_shared<std::string>();
  CLI::App& app = *program.add_subcommand("demo", "Load a made-up city and ask it five questions");
  AddOption(app, "DB", "", *folder, "A folder to keep its database in");
  app.footer("Example:\n  pastdb demo city");
  app.callback([folder] { Demo(*folder); });
}

int Complain(std::string_view message, int status) {
  Say("error: {}", message);
  return status;
}

int ComplainOfUsage(const CLI::App& program, std::span<char*> arguments,
                    const CLI::ParseError& error) {
  if (!program.get_subcommands().empty()) {
    return Complain(fmt::format("{}\n  See 'pastdb {} --help'.", Printable(error.what()),
                                program.get_subcommands()[0]->get_name()),
                    kWrongUsage);
  }
  if (arguments.size() < 2) {
    Say("{}", Trim(program.help()));
    return kWrongUsage;
  }
  std::vector<std::string> names;
  for (const CLI::App* command : program.get_subcommands({})) names.push_back(command->get_name());
  const auto near = NearMiss(arguments[1], names);
  return Complain(fmt::format("there is no command {}; {}", Quoted(arguments[1]),
                              near ? fmt::format("did you mean {}?", Quoted(*near))
                                   : "there are " + QuotedList(names)),
                  kWrongUsage);
}

}  // namespace

int RunCommandLine(std::span<char*> arguments) {
  CLI::App program("A database for objects seen at places at times.", "pastdb");
  program.set_version_flag("--version", fmt::format("pastdb {} (format {}, protocol {})", Release(),
                                                    storage::kFormatVersion, protocol::kVersion));
  program.require_subcommand(1);
  for (const auto add : {AddDemo, AddImport, AddQuery, AddShell, AddStatus, AddGenerate})
    add(program);
  AddAdminCommands(program);
  AddServerCommands(program);
  program.footer(R"x(Examples:
  pastdb demo
  pastdb import db sightings.csv
  pastdb query db "g.objects('42').trace()")x");
  std::string help = "--help";
  if (arguments.size() > 1 && std::string_view(arguments[1]) == "help") {
    std::ranges::rotate(arguments.subspan(1), arguments.begin() + 2);
    arguments.back() = help.data();
  }
  try {
    program.parse(static_cast<int>(arguments.size()), arguments.data());
    FlushResults();
    return 0;
  } catch (const CLI::Success& success) {
    return program.exit(success);
  } catch (const CLI::ParseError& error) {
    return ComplainOfUsage(program, arguments, error);
  } catch (const std::exception&) {
    return Complain(CurrentError().what(), kFailed);
  }
}

}  // namespace pastdb::cli
