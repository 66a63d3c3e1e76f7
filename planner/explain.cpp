#include "planner/explain.h"

#include <cmath>

#include <fmt/format.h>

#include "model/text.h"
#include "model/units.h"

namespace pastdb::planner {
namespace {

using storage::Order;

struct Description {
  std::string name;
  std::vector<std::string> details;
  std::vector<std::pair<std::string, std::string>> reads;  // Children: a name and a detail.
};

double Rounded(double number) { return std::round(number * 1000) / 1000; }

std::string Describe(const Selector& selector) {
  switch (selector.kind) {
    case Selector::Kind::kProperty:
      return Quoted(selector.property);
    case Selector::Kind::kId:
      return "id";
    case Selector::Kind::kLabel:
      return "label";
    case Selector::Kind::kTraversal:
      return "a traversal";
    default:
      return "itself";
  }
}

std::string Within(const Meeting& meeting) {
  return fmt::format("within {} and {}", FormatDuration(meeting.time),
                     FormatMetres(meeting.metres));
}

void AddRead(Description& to, Order order, std::string_view what, TimeRange window) {
  std::string detail(what);
  if (window.from != kStartOfTime) detail += ", from " + FormatTime(window.from);
  if (window.to != kEndOfTime) detail += ", before " + FormatTime(window.to);
  to.reads.emplace_back(order == Order::kKT ? "Read KT" : "Read ST", std::move(detail));
}

void AddFetch(Description& to, Label label, const Access& access) {
  const Order order = label == Label::kObject ? access.by_object : access.by_place;
  const bool regroups = access.Regroups(label);
  AddRead(to, order,
          regroups ? "every page" : fmt::format("the pages of each {}", LabelName(label)),
          access.window);
  if (regroups) to.reads.emplace_back("Exchange", fmt::format("regroup by {}", LabelName(label)));
}

void AddLimit(Description& to, std::uint64_t limit) {
  if (limit != kNoLimit) to.details.push_back(fmt::format("first {}", limit));
}

Description Describe(const Vertices& op) {
  const bool one_label = op.labels.objects != op.labels.locations;
  Description out{"Vertices"};
  if (one_label) out.name = op.labels.objects ? "Objects" : "Locations";
  if (!op.keys) {
    out.details = {op.sieve ? "those with a step in KT that is too fast" : "all"};
  } else {
    out.details = {op.keys->size() == 1 ? Quoted(op.keys->front().key)
                                        : CountOf(op.keys->size(), "key")};
  }
  return out;
}

Description Describe(const Expand& op) {
  static constexpr auto kNames =
      std::to_array<std::string_view>({"Edges", "Neighbours", "Trace", "CountEdges"});
  Description out{std::string(kNames.at(static_cast<std::size_t>(op.output)))};
  AddLimit(out, op.limit);
  if (!op.properties) out.details.emplace_back("all properties");
  if (op.properties && !op.properties->empty())
    out.details.push_back("for " + QuotedList(*op.properties));
  for (const Label label : {Label::kObject, Label::kLocation}) {
    if (op.from.Has(label)) AddFetch(out, label, op.access);
  }
  return out;
}

Description Describe(const Similarity& op) {
  Description out{"Similarity", {"to " + Quoted(op.other), Within(op.meeting)}};
  AddFetch(out, Label::kObject, op.access);
  return out;
}

Description Describe(const Similar& op) {
  Description out{"Similar", {Within(op.meeting)}};
  AddLimit(out, op.limit);
  AddFetch(out, Label::kObject, op.access);
  AddRead(out, op.access.by_place,
          op.access.by_place == Order::kST ? "the pages around the trace" : "every page",
          op.access.window);
  return out;
}

Description Describe(const Clones& op) {
  Description out{"Clones",
                  {fmt::format("over {:.6g}km/h", op.metres_per_second * kKmhPerMetrePerSecond)}};
  if (op.min_metres > 0) out.details.push_back("beyond " + FormatMetres(op.min_metres));
  AddFetch(out, Label::kObject, op.access);
  return out;
}

Description Describe(const Sort& op) {
  Description out{"Order"};
  for (const Sort::Key& key : op.keys) {
    out.details.push_back(
        fmt::format("by {}{}", Describe(key.selector), key.descending ? " descending" : ""));
  }
  AddLimit(out, op.limit);
  return out;
}

Description Describe(const Has& op) {
  return {"Has",
          {Describe(op.selector) + (op.predicate ? " " + planner::Describe(*op.predicate) : "")}};
}
Description Describe(const Constant& op) {
  return {"Constant", {ScalarText(op.value), "from the statistics"}};
}
Description Describe(const EdgeEnd& op) { return {"EdgeEnd", {std::string(LabelName(op.end))}}; }
Description Describe(const Values& op) {
  return {"Values", {op.names.empty() ? "all" : QuotedList(op.names)}};
}
Description Describe(const Select& op) { return {"Select", {QuotedList(op.names)}}; }
Description Describe(const Not& /*op*/) { return {"Not"}; }
Description Describe(const Dedup& op) { return {"Dedup", {"by " + Describe(op.by)}}; }
Description Describe(const Limit& op) { return {"Limit", {std::to_string(op.count)}}; }
Description Describe(const Count& /*op*/) { return {"Count"}; }
Description Describe(const Sum& /*op*/) { return {"Sum"}; }
Description Describe(const GroupCount& op) { return {"GroupCount", {"by " + Describe(op.by)}}; }

Map Entry(std::string name, std::string detail) {
  Map entry;
  entry.emplace_back("operator", std::move(name));
  entry.emplace_back("detail", std::move(detail));
  return entry;
}

void AppendEntries(const Pipeline& pipeline, std::span<const Measures> measures, List& entries) {
  constexpr double kMostRows = 1e18;
  for (const Node& node : pipeline) {
    Description description = std::visit([](const auto& op) { return Describe(op); }, node.op);
    Map entry = Entry(description.name, fmt::format("{}", fmt::join(description.details, ", ")));
    entry.emplace_back("estimatedRows", static_cast<std::int64_t>(
                                            std::ceil(std::min(node.estimated_rows, kMostRows))));
    if (!measures.empty()) {
      const Measures& measured = measures[node.id];
      entry.emplace_back("rows", static_cast<std::int64_t>(measured.rows));
      entry.emplace_back("bytesRead", static_cast<std::int64_t>(measured.bytes_read));
      entry.emplace_back("millis", Rounded(measured.millis));
    }
    List children;
    for (auto& [name, detail] : description.reads) children.emplace_back(Entry(name, detail));
    for (const Pipeline* nested : NestedIn(node)) AppendEntries(*nested, measures, children);
    if (!children.empty()) entry.emplace_back("children", std::move(children));
    entries.emplace_back(std::move(entry));
  }
}

}  // namespace

Value Explain(const Plan& plan, std::span<const Measures> measures, std::uint64_t network_bytes) {
  Map costs;
  for (std::size_t i = 0; i < plan.costs.size(); ++i) {
    costs.emplace_back(std::string(kPartitionsNames[i]), Rounded(plan.costs[i]));
  }
  List entries;
  AppendEntries(plan.scatter.operators, measures, entries);
  const bool travels =
      plan.machines.is_cluster && plan.scatter.operators[0].If<Vertices>() != nullptr;
  if (plan.scatter.shares > 1 || travels) {
    Map exchange = Entry(
        "Exchange", fmt::format("gather {} in order{}", CountOf(plan.scatter.shares, "share"),
                                travels ? ", from each node that has vertices to start from" : ""));
    exchange.emplace_back("children", std::exchange(entries, {}));
    entries.emplace_back(std::move(exchange));
  }
  AppendEntries(plan.gather, measures, entries);
  Map map;
  map.emplace_back("partitions",
                   std::string(kPartitionsNames.at(static_cast<std::size_t>(plan.partitions))));
  map.emplace_back("costs", std::move(costs));
  map.emplace_back("plan", std::move(entries));
  if (!plan.machines.is_cluster) return map;
  map.emplace_back("nodes", static_cast<std::int64_t>(plan.machines.nodes));
  if (!measures.empty()) map.emplace_back("networkBytes", static_cast<std::int64_t>(network_bytes));
  return map;
}

}  // namespace pastdb::planner
