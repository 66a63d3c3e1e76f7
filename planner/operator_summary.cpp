#include "planner/operator_summary.h"

#include <fmt/format.h>

#include "base/text.h"
#include "model/units.h"

namespace pastdb::planner {
namespace {

using storage::Order;
using Summary = OperatorSummary;

std::string Describe(const Selector& selector) {
  static constexpr auto kNames = std::to_array<std::string_view>(
      {"itself", "", "id", "label", "key", "value", "keys", "values", "a constant", "loops",
       "its group", "chance", "a traversal"});
  if (selector.kind == Selector::Kind::kProperty) return Quoted(selector.property);
  return std::string(kNames.at(static_cast<std::size_t>(selector.kind)));
}

template <typename Enum>
std::string NameAmong(std::initializer_list<std::string_view> names, Enum value) {
  return std::string(names.begin()[static_cast<std::size_t>(value)]);
}

std::string Describe(const Meeting& meeting) {
  return fmt::format("within {} and {}", FormatDuration(meeting.time),
                     FormatMetres(meeting.metres));
}

void AddRead(Summary& to, Order order, std::string_view what, TimeRange window) {
  std::string detail(what);
  if (window.from != kStartOfTime) detail += ", from " + FormatTime(window.from);
  if (window.to != kEndOfTime) detail += ", before " + FormatTime(window.to);
  to.reads.emplace_back(order == Order::kKT ? "Read KT" : "Read ST", std::move(detail));
}

void AddFetch(Summary& to, Label label, const Access& access) {
  const Order order = label == Label::kObject ? access.by_object : access.by_place;
  const bool regroups = access.Regroups(label);
  AddRead(to, order,
          regroups ? "every page" : fmt::format("the pages of each {}", LabelName(label)),
          access.window);
  if (regroups) to.reads.emplace_back("Exchange", fmt::format("regroup by {}", LabelName(label)));
}

void AddLimit(Summary& to, std::uint64_t limit) {
  if (limit != kNoLimit) to.details.push_back(fmt::format("first {}", limit));
}

Summary Describe(const Vertices& op) {
  const bool one_label = op.labels.objects != op.labels.locations;
  Summary out{"Vertices"};
  if (one_label) out.name = op.labels.objects ? "Objects" : "Locations";
  if (!op.keys && op.around) {
    out.details = {fmt::format("in the regions within {}", FormatMetres(op.around->metres))};
  } else if (!op.keys) {
    out.details = {op.prefilter ? "those with a step in KT that is too fast" : "all"};
  } else {
    out.details = {op.keys->size() == 1 ? Quoted(op.keys->front().key)
                                        : CountOf(op.keys->size(), "key")};
  }
  return out;
}

Summary Describe(const Expand& op) {
  Summary out{NameAmong({"Edges", "Neighbours", "Trace", "CountEdges"}, op.output)};
  if (op.only_last) out.name = "LastSeen";
  if (!op.bounds.empty()) out.details.emplace_back("in each traverser's own window");
  if (op.last != kNoLimit) out.details.push_back(fmt::format("last {}", op.last));
  AddLimit(out, op.limit);
  if (!op.properties) out.details.emplace_back("all properties");
  if (op.properties && !op.properties->empty())
    out.details.push_back("for " + QuotedList(*op.properties));
  for (const Label label : {Label::kObject, Label::kLocation}) {
    if (op.from.Has(label)) AddFetch(out, label, op.access);
  }
  return out;
}

Summary Describe(const Similarity& op) {
  Summary out{"Similarity", {"to " + Quoted(op.other), Describe(op.meeting)}};
  AddFetch(out, Label::kObject, op.access);
  return out;
}

Summary Describe(const Encounters& op) {
  Summary out{"Encounters", {"with " + Quoted(op.other), Describe(op.meeting)}};
  AddFetch(out, Label::kObject, op.access);
  return out;
}

void AddSearch(Summary& to, const Access& access, bool sweeps = false) {
  if (sweeps) return AddRead(to, access.by_place, "a sweep of every page", access.window);
  AddFetch(to, Label::kObject, access);
  AddRead(to, access.by_place,
          access.by_place == Order::kST ? "the pages around the trace" : "every page",
          access.window);
}

Summary Describe(const Similar& op) {
  Summary out{"Similar", {Describe(op.meeting)}};
  if (op.min_places > 1) out.details.push_back(fmt::format("at {} places or more", op.min_places));
  AddLimit(out, op.limit);
  AddSearch(out, op.access, op.sweeps);
  return out;
}

Summary Describe(const Meetings& op) {
  Summary out{"Meetings", {Describe(op.meeting), "gaps of at most " + FormatDuration(op.gap)}};
  if (op.of_all) out.details.insert(out.details.begin(), "of all objects");
  if (op.min > 0) out.details.push_back("of at least " + FormatDuration(op.min));
  if (op.min_places > 1) out.details.push_back(fmt::format("at {} places or more", op.min_places));
  AddSearch(out, op.access, op.sweeps);
  return out;
}

Summary Describe(const MeetingGroups& /*op*/) { return {"Groups"}; }

Summary Describe(const Contacts& op) {
  Summary out{"Contacts", {CountOf(op.hops, "hop"), Describe(op.meeting)}};
  AddSearch(out, op.access);
  return out;
}

Summary Describe(const Stays& op) {
  Summary out{"Stays",
              {"of at least " + FormatDuration(op.min), Describe(Meeting{op.gap, op.metres})}};
  AddFetch(out, Label::kObject, op.access);
  return out;
}

// `details` may have empty texts, which are left out.
Summary DescribeWalk(std::string name, std::vector<std::string> details, const Access& access) {
  std::erase(details, "");
  Summary out{std::move(name), std::move(details)};
  AddFetch(out, Label::kObject, access);
  return out;
}

std::string DescribeGap(Micros gap) {
  return gap == kAnyGap ? "" : "gaps of at most " + FormatDuration(gap);
}

template <typename Op>
std::string DescribeSpeedLimit(const Op& op) {
  return fmt::format("over {:.6g}km/h{}", op.metres_per_second * kKmhPerMetrePerSecond,
                     op.min_metres > 0 ? ", beyond " + FormatMetres(op.min_metres) : "");
}

Summary Describe(const Legs& op) {
  return DescribeWalk("Legs", {op.only_too_fast ? DescribeSpeedLimit(op) : ""}, op.access);
}

Summary Describe(const Trips& op) {
  return DescribeWalk(
      "Trips", {DescribeGap(op.gap), op.stay ? "between stays of " + FormatDuration(*op.stay) : ""},
      op.access);
}

Summary Describe(const Episodes& op) {
  return DescribeWalk(
      "Episodes", {op.value ? "by " + Describe(*op.value) : "", DescribeGap(op.gap)}, op.access);
}

Summary Describe(const Outliers& op) {
  return DescribeWalk("Outliers", {DescribeSpeedLimit(op)}, op.access);
}

Summary Describe(const At& op) { return DescribeWalk("At", {FormatTime(op.time)}, op.access); }

Summary Describe(const Moves& op) {
  return DescribeWalk("Moves", {op.gap == kAnyGap ? "" : "of at most " + FormatDuration(op.gap)},
                      op.access);
}

Summary Describe(const Flows& op) {
  Summary out{"Flows"};
  AddLimit(out, op.limit);
  return out;
}

Summary Describe(const Within& op) { return {NameAmong({"Near", "Box", "Area"}, op.area.index())}; }

Summary Describe(const Bucket& op) {
  return {"Bucket",
          {op.size.months > 0 ? CountOf(op.size.months, "month") : FormatDuration(op.size.length),
           "in " + op.zone}};
}

Summary Describe(const TimePart& op) {
  return {"Part",
          {fmt::format("{} in {}", kTimeUnitNames.at(static_cast<std::size_t>(op.unit)), op.zone)}};
}

Summary Describe(const DistanceFrom& /*op*/) { return {"Distance"}; }
Summary Describe(const GridCell& op) { return {"Cell", {"of " + FormatMetres(op.metres)}}; }

Summary Describe(const Zone& op) {
  return {"Zone", {"among " + CountOf(op.shapes->names.size(), "shape")}};
}

Summary Describe(const Clones& op) {
  return DescribeWalk("Clones", {DescribeSpeedLimit(op)}, op.access);
}

Summary Describe(const Sort& op) {
  Summary out{"Order"};
  for (std::size_t i = 0; i < op.bys.size(); ++i) {
    out.details.push_back(
        fmt::format("by {}{}", Describe(op.bys[i]), op.descending[i] != 0 ? " descending" : ""));
  }
  AddLimit(out, op.limit);
  return out;
}

Summary Describe(const Summarize& op) {
  const auto totals = op.names.begin() + std::ssize(op.bys);
  const std::vector<std::string> keys(op.names.begin(), totals);
  Summary out{"Summarize", {QuotedList(std::vector(totals, op.names.end()))}};
  if (!keys.empty()) out.details.push_back("by " + QuotedList(keys));
  if (op.stage != Summarize::Stage::kWhole)
    out.details.push_back(NameAmong({"", "partial", "final"}, op.stage));
  if (op.clustered_by)
    out.details.push_back(fmt::format("one {} at a time", Quoted(keys.at(*op.clustered_by))));
  return out;
}

Summary Describe(const CountTimes& op) {
  Summary out{"CountEdges", {"for each " + FormatDuration(op.step)}};
  AddFetch(out, op.from.objects ? Label::kObject : Label::kLocation, op.access);
  return out;
}

Summary Describe(const MergeNearby& op) {
  Summary out{"Edges",
              {fmt::format("merged in cells of {} for each {}", FormatMetres(op.metres),
                           FormatDuration(op.step))}};
  AddFetch(out, Label::kObject, op.access);
  return out;
}

Summary Describe(const SortGroups& op) {
  Summary out{"SortGroups"};
  AddLimit(out, op.limit);
  return out;
}

Summary Describe(const Has& op) {
  return {"Has", {Describe(op.by) + (op.predicate ? " " + planner::Describe(*op.predicate) : "")}};
}

Summary Describe(const Inject& op) {
  if (op.origin == Inject::Origin::kStatistics)
    return {"Constant", {ScalarText(op.values.front()), "from the statistics"}};
  if (op.origin == Inject::Origin::kStart) return {"Start"};
  return {"Inject", {CountOf(op.values.size(), "value")}};
}

Summary Describe(const Limit& op) {
  Summary out{"Limit", {op.count == kNoLimit ? "all" : std::to_string(op.count)}};
  if (op.skip > 0) out.details.push_back(fmt::format("after {}", op.skip));
  return out;
}

Summary Describe(const EdgeEnd& op) {
  return {"EdgeEnd", {NameAmong({"object", "location", "both", "other", "other"}, op.end)}};
}

Summary Describe(const Properties& op) {
  return {NameAmong({"Values", "Properties", "ValueMap", "ElementMap", "PropertyMap"}, op.output),
          {op.names.empty() ? "all" : QuotedList(op.names)}};
}

Summary Describe(const Total& op) {
  return {NameAmong({"Sum", "Mean", "Min", "Max"}, op.function)};
}

Summary Describe(const Math& op) { return {"Math", {Quoted(op.formula)}}; }

Summary Describe(const Compute& op) {
  return {"Compute", {fmt::format("{}({})", StepOf(op.function), op.is_local ? "local" : "")}};
}

Summary Describe(const Repeat& op) {
  Summary out{"Repeat"};
  if (op.merges) out.details.emplace_back("merging equal traversers");
  return out;
}

Summary Describe(const Restart& /*op*/) { return {"Restart", {"for each traverser"}}; }
Summary Describe(const WriteSetExpand& /*op*/) {
  return {"WriteSet", {"with this query's writes"}};
}
Summary Describe(const Exists& op) { return {op.negated ? "Not" : "Filter"}; }
Summary Describe(const Where& /*op*/) { return {"Where"}; }
Summary Describe(const Dedup& op) { return {"Dedup", {"by " + Describe(op.by)}}; }
Summary Describe(const Tail& op) { return {"Tail", {std::to_string(op.count)}}; }
Summary Describe(const Pick& op) { return {"Pick", {Describe(op.by)}}; }
Summary Describe(const Project& op) { return {"Project", {QuotedList(op.names)}}; }
Summary Describe(const Select& op) { return {"Select", {QuotedList(op.names)}}; }
Summary Describe(const SelectKey& /*op*/) { return {"Select", {"a computed key"}}; }
Summary Describe(const SetLabel& op) { return {"Label", {Quoted(op.label)}}; }
Summary Describe(const Trail& /*op*/) { return {"ExtendPath"}; }
Summary Describe(const Path& op) {
  return {NameAmong({"Path", "SimplePath", "CyclicPath", "Path"}, op.use)};
}
Summary Describe(const ListFunction& op) { return {"ListFunction", {std::string(op.name())}}; }
Summary Describe(const Sample& op) { return {"Sample", {std::to_string(op.count)}}; }
Summary Describe(const Tree& /*op*/) { return {"Tree"}; }
Summary Describe(const Unfold& /*op*/) { return {"Unfold"}; }
Summary Describe(const Rearrange& /*op*/) { return {"Rearrange"}; }
Summary Describe(const Count& /*op*/) { return {"Count"}; }
Summary Describe(const Fold& /*op*/) { return {"Fold"}; }
Summary Describe(const Group& op) { return {"Group", {"by " + Describe(op.by)}}; }
Summary Describe(const GroupCount& op) { return {"GroupCount", {"by " + Describe(op.by)}}; }
Summary Describe(const Merge& /*op*/) { return {"Merge", {"equal traversers"}}; }
Summary Describe(const Branch& op) { return {op.on ? "Choose" : "Union"}; }
Summary Describe(const Coalesce& op) { return {op.branches.size() == 1 ? "ForEach" : "Coalesce"}; }
Summary Describe(const Barrier& op) { return {"Barrier", {op.singly ? "then one at a time" : ""}}; }
Summary Describe(const Declare& op) {
  return {"Declare", {CountOf(op.side_effects.size(), "side effect")}};
}
Summary Describe(const Accumulate& op) {
  return {"Accumulate", {"in " + Quoted(op.name), "by " + Describe(op.by)}};
}
Summary Describe(const Cap& op) { return {"Cap", {QuotedList(op.names)}}; }
Summary Describe(const HasMember& op) {
  return {"HasMember", {(op.negated ? "without " : "within ") + Quoted(op.name)}};
}
Summary Describe(const MergeVertex& /*op*/) { return {"MergeVertex"}; }
Summary Describe(const AddVertex& /*op*/) { return {"AddVertex"}; }
Summary Describe(const AddEdge& /*op*/) { return {"AddEdge"}; }
Summary Describe(const SetProperties& /*op*/) { return {"SetProperties"}; }
Summary Describe(const Drop& /*op*/) { return {"Drop"}; }

}  // namespace

OperatorSummary SummaryOf(const Node& node) {
  return std::visit([](const auto& op) { return Describe(op); }, node.op);
}

}  // namespace pastdb::planner
