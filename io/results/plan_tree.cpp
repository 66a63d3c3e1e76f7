#include "io/results/plan_tree.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "model/units.h"

namespace pastdb::io {
namespace {

// Each line is an operator and its figures.
using Lines = std::vector<std::pair<std::string, std::string>>;

std::string FiguresOf(const Value& entry) {
  const auto count = [&](std::string_view name) {
    return static_cast<std::uint64_t>(entry.Find(name).As<std::int64_t>());
  };
  if (entry.Find("estimatedRows").type() == Type::kAbsent) return "";
  if (entry.Find("rows").type() == Type::kAbsent)
    return "about " + CountOf(count("estimatedRows"), "row");
  const std::uint64_t bytes = count("bytesRead");
  const bool has_spilled = entry.Find("bytesSpilled").type() != Type::kAbsent;
  return fmt::format("{} (expected {}), {:.2f} ms{}{}", CountOf(count("rows"), "row"),
                     FormatCount(count("estimatedRows")), entry.Find("millis").As<double>(),
                     bytes > 0 ? ", read " + FormatBytes(bytes) : "",
                     has_spilled ? ", spilled " + FormatBytes(count("bytesSpilled")) : "");
}

void AddLines(const List& entries, const std::string& indent, Lines& lines) {
  for (const Value& entry : entries) {
    const bool is_last = &entry == &entries.back();
    const auto& detail = entry.Find("detail").As<std::string>();
    lines.emplace_back(
        fmt::format("{}{}{}{}{}", indent, is_last ? "└─ " : "├─ ",
                    entry.Find("operator").As<std::string>(), detail.empty() ? "" : ": ", detail),
        FiguresOf(entry));
    if (const auto* children = entry.Find("children").If<List>())
      AddLines(*children, indent + (is_last ? "   " : "│  "), lines);
  }
}

}  // namespace

std::string PlanTree(const Value& explanation) {
  std::vector<std::string> costs;
  for (const auto& [name, cost] : explanation.Find("costs").As<Map>()) {
    constexpr double kLargestShown = 1e18;
    costs.push_back(
        fmt::format("{} {}", name.As<std::string>(),
                    FormatCount(std::llround(std::min(cost.As<double>(), kLargestShown)))));
  }
  std::string text =
      fmt::format("Partitions {}  (costs: {})\n", explanation.Find("partitions").As<std::string>(),
                  fmt::join(costs, "; "));
  if (const auto* nodes = explanation.Find("nodes").If<std::int64_t>()) {
    const auto* bytes = explanation.Find("networkBytes").If<std::int64_t>();
    text += fmt::format("On {}{}\n", CountOf(*nodes, "node"),
                        bytes == nullptr ? "" : ", which sent each other " + FormatBytes(*bytes));
  }
  Lines lines;
  AddLines(explanation.Find("plan").As<List>(), "", lines);
  std::size_t width = 0;
  for (const auto& [name, figures] : lines)
    width = std::max(width, figures.empty() ? 0 : DisplayWidth(name));
  for (const auto& [name, figures] : lines) {
    text += name;
    if (!figures.empty()) text += std::string(width - DisplayWidth(name) + 3, ' ') + figures;
    text += '\n';
  }
  return text;
}

}  // namespace pastdb::io
