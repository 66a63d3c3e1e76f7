#include <fmt/format.h>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "model/json.h"
#include "model/units.h"

namespace pastdb::cli {
namespace {

std::string NodesTable(const Value& status) {
  constexpr std::string_view kRow = "{:>4}  {:<{}}  {:<8}  {:>10}  {:>14}  {:>14}  {:>9}{}\n";
  const List& nodes = status.Find("nodes").As<List>();
  const auto address = [](const Value& node) {
    return Printable(ScalarText(node.Find("address")));
  };
  std::size_t width = 0;
  for (const Value& node : nodes) width = std::max(width, address(node).size());
  std::string table = '\n' + fmt::format(kRow, "node", "address", width, "state", "size",
                                         "KT edges", "ST edges", "lookups", "");
  for (const Value& node : nodes) {
    const auto count = [&](std::string_view name) { return node.Find(name).As<std::int64_t>(); };
    table += fmt::format(kRow, count("node"), address(node), width,
                         Printable(ScalarText(node.Find("state"))), FormatBytes(count("bytes")),
                         FormatCount(count("ktEdges")), FormatCount(count("stEdges")),
                         FormatCount(count("lookups")),
                         node.Find("node") == status.Find("coordinator") ? "  coordinator" : "");
  }
  return table;
}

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
  if (status.Find("horizon").type() == Type::kTime) add("expired", "all before " + text("horizon"));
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
  add("settings", fmt::format("space {}, region {}, TRU {}, compression {}", text("space"),
                              text("region"), text("tru"), text("compression")));
  if (status.Find("nodes").type() != Type::kList) return table;
  add("cluster", fmt::format("{}, with {} copies and {} mapping, at round {}", text("cluster"),
                             text("copies"), text("mapping"), text("round")));
  add("health",
      status.Find("healthy") == true ? "every copy is in place" : "some copies are missing");
  if (const Value& move = status.Find("move"); move.type() == Type::kMap) {
    add("moving",
        fmt::format("{} and {}, to {}", CountOf(move.Find("slots").As<std::int64_t>(), "slot"),
                    CountOf(move.Find("units").As<std::int64_t>(), "unit"),
                    ScalarText(move.Find("reason"))));
  }
  return table + NodesTable(status);
}

}  // namespace

void Status(const std::string& database, bool as_json) {
  const Value status = OpenToRead(database)->Status();
  PrintResults(as_json ? CellText(status) + '\n' : AsTable(status));
}

}  // namespace pastdb::cli
