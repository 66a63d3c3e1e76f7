#include "planner/summary_scan.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "planner/cost_model.h"
#include "planner/plan/aggregate.h"
#include "planner/plan/nodes.h"
#include "planner/plan/time_buckets.h"

namespace pastdb::planner {
namespace {

bool IsPlainFilter(const Node& node) {
  return node.Is<Has, Within, Exists, Where>() && IsRowWise(node) && !Writes(node) &&
         !Accumulates(node);
}

// A query that starts with some vertices, reads their edges or walks their traces, and summarizes
// the rows, with only filters between those steps.
struct SummaryScan {
  Vertices& source;
  Pipeline::iterator read;
  Pipeline::iterator summary;
  Label label = Label::kObject;  // Of the vertices that are read. The rows have a field so called.
  bool reads_all = false;        // The vertices are all those with that label, and no others.

  Summarize& op() const { return *summary->If<Summarize>(); }

  // Null unless the rows are whole edges.
  Expand* edges() const {
    auto* expand = read->If<Expand>();
    return expand != nullptr && expand->output == Expand::Output::kEdges ? expand : nullptr;
  }
};

std::optional<Label> LabelReadBy(const Node& node) {
  const auto* expand = node.If<Expand>();
  if (expand == nullptr)
    return node.Is<Legs, Stays, Trips, Episodes, At>() ? std::optional(Label::kObject)
                                                       : std::nullopt;
  if (expand->output == Expand::Output::kNeighbours ||
      expand->from.objects == expand->from.locations)
    return std::nullopt;
  return expand->from.objects ? Label::kObject : Label::kLocation;
}

std::optional<SummaryScan> SummaryScanOf(Pipeline& pipeline) {
  auto* source = pipeline.front().If<Vertices>();
  if (source == nullptr) return std::nullopt;
  const auto read = std::find_if_not(pipeline.begin() + 1, pipeline.end(), IsPlainFilter);
  const std::optional<Label> label = read == pipeline.end() ? std::nullopt : LabelReadBy(*read);
  if (!label) return std::nullopt;
  const auto summary = std::find_if_not(read + 1, pipeline.end(), IsPlainFilter);
  if (summary == pipeline.end() || !summary->Is<Summarize>()) return std::nullopt;
  const Labels read_labels{*label == Label::kObject, *label == Label::kLocation};
  return SummaryScan{
      *source, read, summary, *label,
      read == pipeline.begin() + 1 && !source->keys && source->labels == read_labels};
}

// The selector that gives of a row's vertex what `by` gives of the row, if there is one.
std::optional<Selector> AppliedToVertex(Selector by, Label label) {
  if (by.kind == Selector::Kind::kProperty && by.property == LabelName(label)) return Selector();
  if (by.kind != Selector::Kind::kTraversal || by.traversal.empty()) return std::nullopt;
  const Node& first = by.traversal.front();
  if (label == Label::kLocation && first.Is<GridCell, Zone, DistanceFrom>()) return by;
  if (EdgeEndReadBy(first) != LabelName(label) && ValueReadBy(first) != LabelName(label))
    return std::nullopt;
  by.traversal.erase(by.traversal.begin());
  return by.traversal.empty() ? Selector() : std::move(by);
}

void CountByVertex(const SummaryScan& scan) {
  std::vector<Selector> bys;
  for (const Selector& by : scan.op().bys) {
    std::optional<Selector> of_vertex = AppliedToVertex(by, scan.label);
    if (!of_vertex) return;
    bys.push_back(std::move(*of_vertex));
  }
  scan.op().bys = std::move(bys);
  scan.edges()->properties.emplace();
  scan.edges()->output = Expand::Output::kCount;
}

// The longest step of time within which the key cannot change, or 1 if it reads more than the time.
Micros StepOfKey(const Selector& by, TimeRange times) {
  if (by.kind != Selector::Kind::kTraversal || by.traversal.size() != 1) return 1;
  if (const auto* bucket = by.traversal.front().If<Bucket>())
    return LocalCalendar(bucket->zone).EvenStep(std::gcd(bucket->size.length, kDay), times);
  const auto* part = by.traversal.front().If<TimePart>();
  if (part == nullptr) return 1;
  const Micros length = part->unit == TimePart::Unit::kMinute ? kMinute
                        : part->unit == TimePart::Unit::kHour ? kHour
                                                              : kDay;
  return LocalCalendar(part->zone).EvenStep(length, times);
}

void CountByTime(const SummaryScan& scan, const storage::Statistics& statistics) {
  // Each morsel has a count for every step.
  constexpr double kFewSteps = 1024;
  constexpr double kMostSteps = 1 << 18;
  constexpr double kEdgesWorthAStep = 32;
  const Expand& edges = *scan.edges();
  const TimeRange times = statistics.Times().Intersect(edges.access.window);
  if (times.empty()) return;
  Micros step = kDay;
  for (const Selector& by : scan.op().bys) step = std::gcd(step, StepOfKey(by, times));
  const double worth = statistics.Scan(storage::Order::kKT, times).edges / kEdgesWorthAStep;
  const Micros steps = (times.to - times.from) / step;
  if (step >= kSecond && static_cast<double>(steps) <= std::clamp(worth, kFewSteps, kMostSteps))
    scan.read->op = CountTimes{edges.from, edges.access, times, step};
}

bool ReadsOnlyObject(const Pipeline& total) {
  return IsPlainCount(total) || EdgeEndReadBy(total.front()) == "object" ||
         ValueReadBy(total.front()) == "object";
}

void MergeInCells(const SummaryScan& scan, const storage::Statistics& statistics) {
  MergeNearby merge{scan.edges()->access};
  const TimeRange times = statistics.Times().Intersect(merge.access.window);
  if (times.empty() || !std::ranges::all_of(scan.op().totals, ReadsOnlyObject)) return;
  for (const Selector& by : scan.op().bys) {
    const GridCell* cell = by.traversal.size() == 1 ? by.traversal.front().If<GridCell>() : nullptr;
    if (cell != nullptr && merge.metres == 0) {
      merge.metres = cell->metres;
    } else if (!AppliedToVertex(by, Label::kObject)) {
      merge.step = std::gcd(merge.step, StepOfKey(by, times));
    }
  }
  if (merge.metres == 0 || merge.step < kMinute) return;
  scan.read->op = merge;
  scan.op().clustered_by.reset();
}

void FitToScan(const SummaryScan& scan, const storage::Statistics& statistics) {
  // A list of keys may repeat a vertex.
  for (std::size_t i = 0; !scan.source.keys && i < scan.op().bys.size(); ++i) {
    const std::optional<Selector> of_vertex = AppliedToVertex(scan.op().bys[i], scan.label);
    if (of_vertex && of_vertex->kind == Selector::Kind::kSelf) scan.op().clustered_by = i;
  }
  if (scan.edges() == nullptr || !OnlyAggregates(*scan.summary)) return;
  scan.edges()->in_any_order = !scan.edges()->ranked;
  if (scan.read + 1 != scan.summary || DrawsLots(*scan.summary)) return;
  if (std::ranges::all_of(scan.op().totals, IsPlainCount)) {
    CountByVertex(scan);
    if (scan.edges() != nullptr && scan.reads_all) CountByTime(scan, statistics);
  }
  if (scan.edges() != nullptr && scan.reads_all && scan.label == Label::kObject &&
      statistics.HasRawPoints())
    MergeInCells(scan, statistics);
}

// The edges of a raw point must be picked from those of its region, which no summary repays.
bool MayStartFromLocations(const SummaryScan& scan, const storage::Statistics& statistics) {
  return scan.label == Label::kObject && scan.reads_all && scan.edges() != nullptr &&
         OnlyAggregates(*scan.summary) && !statistics.HasRawPoints();
}

}  // namespace

void ChooseSummaryScan(Pipeline& pipeline, std::span<const EdgeTest> only,
                       std::optional<Partitions> forced, const storage::Statistics& statistics,
                       std::size_t nodes) {
  const std::optional<SummaryScan> scan = SummaryScanOf(pipeline);
  if (!scan) return;
  // KT has each object's edges together, in the order in which the objects' properties are stored.
  const bool tests_objects = std::ranges::any_of(only, [](const EdgeTest& test) {
    return !test.fields || std::ranges::count(*test.fields, "object") > 0;
  });
  if (tests_objects || !MayStartFromLocations(*scan, statistics))
    return FitToScan(*scan, statistics);
  Pipeline by_location = pipeline;
  by_location[0].If<Vertices>()->labels = by_location[1].If<Expand>()->from = {.locations = true};
  FitToScan(*scan, statistics);
  FitToScan(*SummaryScanOf(by_location), statistics);
  const auto cost = [&](Pipeline& each) {
    return ApplyPartitions(each, forced.value_or(Partitions::kBoth), statistics, nodes).expected;
  };
  if (cost(by_location) < cost(pipeline)) pipeline = std::move(by_location);
}

}  // namespace pastdb::planner
