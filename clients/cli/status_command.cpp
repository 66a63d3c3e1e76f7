#include <fmt/format.h>

#include "clients/cli/commands.h"
#include "clients/cli/terminal.h"
#include "model/json.h"
#include "model/text.h"
#include "model/units.h"

namespace pastdb::cli {
namespace {

std::string AsTable(const Value& status) {
  std::string table;
  const auto add = [&](std::string_view name, std::string_view value) {
    table += fmt::format("{:<17}{}\n", name, Printable(value));
  };
  const auto count = [&](std::string_view name) { return status.Find(name).As<std::int64_t>(); };
  const auto text = [&](std::string_view name) { return ScalarText(status.Find(name)); };
  for (const char* name : {"edges", "objects", "locations"}) add(name, FormatCount(count(name)));
  const auto edges = static_cast<double>(count("edges"));
  if (edges > 0) add("times", text("firstTime") + " to " + text("lastTime"));
  std::vector<std::string> properties;
  for (const Value& name : status.Find("edgeProperties").As<List>()) {
    properties.push_back(ScalarText(name));
  }
  if (!properties.empty()) add("edge properties", fmt::format("{}", fmt::join(properties, ", ")));
  std::string size = FormatBytes(count("bytes"));
  if (edges > 0) {
    size += fmt::format(", {:.1f} bytes an edge", static_cast<double>(count("bytes")) / edges);
  }
  add("size", size);
  add("settings", fmt::format("region {}, TRU {}, compression {}", text("region"), text("tru"),
                              text("compression")));
  return table;
}

}  // namespace

void Status(const std::string& database, bool as_json) {
  const Value status = OpenToRead(database)->Status();
  PrintResults(as_json ? CellText(status) + '\n' : AsTable(status));
}

}  // namespace pastdb::cli
