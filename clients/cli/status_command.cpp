#include <fmt/format.h>

#include "clients/cli/commands.h"
#include "clients/cli/json.h"
#include "clients/cli/terminal.h"
#include "model/units.h"
#include "server/database.h"

namespace pastdb::cli {
namespace {

std::string AsJson(const server::Status& status) {
  const auto count = [](std::uint64_t number) { return static_cast<std::int64_t>(number); };
  const auto time = [&](Micros micros) {
    return status.times.empty() ? Value(Null{}) : Instant{micros};
  };
  const storage::Settings& settings = status.settings;
  std::string json;
  AppendJson(
      Map{{"edges", count(status.edges)},
          {"objects", count(status.objects)},
          {"locations", count(status.locations)},
          {"bytes", count(status.bytes)},
          {"firstTime", time(status.times.from)},
          {"lastTime", time(status.times.to - 1)},
          {"edgeProperties", List(status.edge_properties.begin(), status.edge_properties.end())},
          {"region", FormatMetres(settings.region_metres)},
          {"tru", FormatDuration(settings.tru)},
          {"compression", std::string(CompressionName(settings.compression))}},
      json);
  return json + '\n';
}

std::string AsTable(const server::Status& status) {
  std::string text;
  const auto add = [&](std::string_view name, std::string_view value) {
    text += fmt::format("{:<17}{}\n", name, value);
  };
  add("edges", FormatCount(status.edges));
  add("objects", FormatCount(status.objects));
  add("locations", FormatCount(status.locations));
  if (status.edges > 0)
    add("times", FormatTime(status.times.from) + " to " + FormatTime(status.times.to - 1));
  if (!status.edge_properties.empty())
    add("edge properties", Printable(fmt::format("{}", fmt::join(status.edge_properties, ", "))));
  add("size", FormatBytes(status.bytes) +
                  (status.edges == 0 ? ""
                                     : fmt::format(", {:.1f} bytes an edge",
                                                   static_cast<double>(status.bytes) /
                                                       static_cast<double>(status.edges))));
  add("settings",
      fmt::format("region {}, TRU {}, compression {}", FormatMetres(status.settings.region_metres),
                  FormatDuration(status.settings.tru),
                  CompressionName(status.settings.compression)));
  return text;
}

}  // namespace

void Status(const std::string& database, bool as_json) {
  const server::Status status = server::Database(database, storage::OpenMode::kRead).GetStatus();
  PrintResults(as_json ? AsJson(status) : AsTable(status));
}

}  // namespace pastdb::cli
