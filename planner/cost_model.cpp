#include "planner/cost_model.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "model/batch.h"
#include "planner/cost_ledger.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

using storage::Estimate;
using storage::Order;

// Adding a row to a summary. A clustered one has a table that fits the cache, and no final stage.
constexpr double kSummarizeRow = 0.015;
constexpr double kSummarizeClusteredRow = 0.005;

// Guesses, where there are no statistics.
constexpr double kFilterPasses = 0.5;
constexpr double kGroupsAmongRows = 0.1;
constexpr int kUsualLoops = 3;
constexpr double kClonesAmongObjects = 0.01;
constexpr double kStaysAmongEdges = 0.05;
constexpr double kGlitchesAmongEdges = 0.001;

class Coster {
 public:
  Coster(Partitions partitions, const storage::Statistics& statistics, double nodes)
      : partitions_(partitions),
        statistics_(statistics),
        nodes_(nodes),
        ledger_(statistics, nodes) {}

  // Prices a pipeline and returns its estimated output. `runs` is the number of outer traversers.
  Flow Walk(Pipeline& pipeline, Flow flow, double runs) {
    // A nested pipeline restarts for each outer batch, and from its first stateful node on, for
    // each traverser.
    double starts = std::ceil(runs / kBatchRows);
    for (Node& node : pipeline) {
      if (!IsRowWise(node)) starts = runs;
      if (Access* access = AccessOf(node)) {
        CheckInterrupts();
        access->by_object = partitions_ == Partitions::kST ? Order::kST : Order::kKT;
        access->by_place = partitions_ == Partitions::kKT ? Order::kKT : Order::kST;
      }
      if (NeedsAllRows(node)) ledger_.AwaitAllRows();
      if (const auto* limit = node.If<Limit>())
        ledger_.StopAfter(runs * static_cast<double>(limit->end()), flow);
      runs_ = runs;
      ledger_.set_starts(starts);
      if (!node.Is<WriteSetExpand>()) {
        for (Pipeline* aside : SubqueriesOf(node)) Nested(*aside, flow, true);
      }
      if (node.Is<Similar>())
        may_stop_early_ = is_nested_ || IsLimited({&node + 1, std::to_address(pipeline.end())});
      flow = After(node, flow);
      flow.rows = std::min(flow.rows, kMostRowsGuessed);
      node.estimated_rows = flow.rows;
    }
    return flow;
  }

  Cost cost() const { return ledger_.cost(); }

 private:
  static bool NeedsAllRows(const Node& node) {
    return !IsRowWise(node) && !node.Is<Limit, Dedup, Inject>();
  }

  static bool IsLimited(std::span<const Node> rest) {
    return std::any_of(rest.begin(), std::ranges::find_if(rest, NeedsAllRows),
                       [](const Node& node) { return node.Is<Limit>(); });
  }

  Flow Nested(Pipeline& pipeline, const Flow& flow, bool wants_only_first, double times = 1) {
    const double runs = std::max(1.0, flow.rows);
    Coster inner(partitions_, statistics_, nodes_);
    inner.is_nested_ = true;
    const Flow out = inner.Walk(pipeline, flow, runs);
    if (wants_only_first) inner.ledger_.StopAfter(runs, out);
    ledger_.AddNested(inner.cost(), runs, times);
    return out;
  }

  Flow After(Node& node, const Flow& flow) {
    if (auto* expand = node.If<WriteSetExpand>()) return {Nested(expand->stored, flow, false).rows};
    if (auto* restart = node.If<Restart>()) {
      const Flow once = Nested(restart->source, {}, false, std::max(1.0, flow.rows));
      return {once.rows * flow.rows, once.labels};
    }
    if (auto* repeat = node.If<Repeat>()) {
      // Later loops may start from vertices of either label.
      const Flow first = Nested(repeat->body, flow, false);
      Flow later{std::min(first.rows, static_cast<double>(statistics_.objects()))};
      if (HasNoLoops(repeat->body)) Nested(repeat->body, later, false, kUsualLoops - 1);
      return later;
    }
    if (node.Is<Branch, Coalesce>()) {
      Flow all{0, {}};
      for (Pipeline* branch : BranchesOf(node)) {
        const Flow out = Nested(*branch, flow, false);
        all = {all.rows + out.rows,
               {all.labels.objects || out.labels.objects,
                all.labels.locations || out.labels.locations}};
      }
      return all;
    }
    const auto through = [&](auto& op) -> Flow {
      if constexpr (requires { this->Through(op, flow); }) {
        return Through(op, flow);
      } else if (RoleOf(node) == Role::kPasses) {
        return node.Is<Has, Within, Exists, Where, HasMember, Path>() ? Filtered(flow) : flow;
      } else {
        return {RoleOf(node) == Role::kReduces ? runs_ : flow.rows};
      }
    };
    return std::visit(through, node.op);
  }

  // Pricing nested loops twice each would take time exponential in their depth.
  static bool HasNoLoops(Pipeline& body) {
    bool has_loops = false;
    ForEachNode(body, [&](const Node& node) { has_loops |= node.Is<Repeat>(); });
    return !has_loops;
  }

  Flow Through(const Vertices& vertices, const Flow& /*flow*/) const {
    if (vertices.keys)
      return {static_cast<double>(vertices.keys->size()), vertices.labels, false, *vertices.keys};
    const std::optional<Circle>& around = vertices.around;
    const double share = around ? statistics_.ShareOfLocations(around->centre, around->metres) : 1;
    return {(vertices.labels.objects ? static_cast<double>(statistics_.objects()) : 0) +
                (vertices.labels.locations ? share * statistics_.Locations() : 0),
            vertices.labels,
            true,
            {},
            share};
  }

  // A vertex that a batch repeats has its edges counted once.
  Flow OnceInEachBatch(Label label, Flow flow) const {
    const double vertices = label == Label::kObject ? static_cast<double>(statistics_.objects())
                                                    : statistics_.Locations();
    const double batches = std::max(ledger_.starts(), std::ceil(flow.rows / kBatchRows));
    flow.rows = std::min(flow.rows, batches * std::max(vertices, 1.0));
    return flow;
  }

  Flow Through(const Expand& expand, const Flow& flow) {
    if (expand.only_last && !expand.access.Regroups(Label::kObject)) {
      const Estimate whole = ledger_.OneVertex(Label::kObject, flow, expand.access.window);
      const double pages = std::max(whole.seeks, 1.0);
      const double scan_bytes = statistics_.Scan(Order::kKT, expand.access.window).bytes;
      const double bytes =
          flow.in_stored_order ? scan_bytes / std::max(flow.rows, 1.0) : whole.bytes;
      ledger_.Read({1, bytes / pages, flow.in_stored_order ? 0.0 : 1.0}, flow.rows);
      return {flow.rows};
    }
    double edges = 0;
    for (const Label label : {Label::kObject, Label::kLocation}) {
      if (!expand.from.Has(label)) continue;
      const bool counts = expand.output == Expand::Output::kCount;
      edges += ledger_.Fetch(label, counts ? OnceInEachBatch(label, flow) : flow, expand.access,
                             counts ? kMostRowsGuessed : static_cast<double>(expand.limit));
    }
    if (expand.output == Expand::Output::kCount || expand.only_last) return {flow.rows};
    if (!expand.bounds.empty()) edges *= kFilterPasses;
    Flow out{std::min(edges, flow.rows * static_cast<double>(std::min(expand.limit, expand.last)))};
    if (expand.output == Expand::Output::kNeighbours)
      out.labels = {expand.from.locations, expand.from.objects};
    return out;
  }

  // Returns the edges of the objects in `flow`.
  double FetchWithOther(const std::string& other, const Flow& flow, const Access& access) {
    const VertexKey key{Label::kObject, other};
    ledger_.Fetch(Label::kObject, {1, {.objects = true}, false, {&key, 1}}, access);
    return ledger_.Fetch(Label::kObject, flow, access);
  }

  Flow Through(const Similarity& similarity, const Flow& flow) {
    FetchWithOther(similarity.other, flow, similarity.access);
    return {flow.rows};
  }

  Flow Through(const Encounters& encounters, const Flow& flow) {
    return {kFilterPasses * FetchWithOther(encounters.other, flow, encounters.access)};
  }

  Flow Through(Similar& similar, const Flow& flow) {
    const double pairs = ledger_.SearchOrSweep(similar, flow, may_stop_early_);
    const double most =
        std::min(static_cast<double>(statistics_.objects()), static_cast<double>(similar.limit));
    return {std::min(pairs, flow.rows * most)};
  }

  Flow Through(Meetings& op, const Flow& flow) {
    const double edges = statistics_.Scan(Order::kST, op.access.window).edges;
    const double pairs = ledger_.SearchOrSweep(op, flow);
    const auto objects = static_cast<double>(statistics_.objects());
    return {std::min(pairs, edges * objects) * (op.min > 0 ? kFilterPasses : 1) *
            (op.min_places > 1 ? kGlitchesAmongEdges : 1)};
  }

  static Flow Through(const MeetingGroups& /*op*/, const Flow& flow) {
    return {kFilterPasses * flow.rows};
  }

  Flow Through(const Contacts& contacts, const Flow& flow) {
    Flow reached = flow;
    for (std::uint64_t hop = 0; hop < std::min<std::uint64_t>(contacts.hops, kUsualLoops); ++hop) {
      if (hop == 1) ledger_.set_starts(flow.rows);  // Each object follows its own chains.
      const double traces = ledger_.Fetch(Label::kObject, reached, contacts.access);
      reached = {std::min(ledger_.Search(flow.rows, traces, contacts.meeting, contacts.access),
                          flow.rows * static_cast<double>(statistics_.objects()))};
    }
    return reached;
  }

  Flow Through(const Stays& stays, const Flow& flow) {
    return {kStaysAmongEdges * ledger_.Fetch(Label::kObject, flow, stays.access)};
  }

  Flow Through(const Legs& legs, const Flow& flow) {
    const double edges = ledger_.Fetch(Label::kObject, flow, legs.access);
    return {edges * (legs.only_too_fast ? kGlitchesAmongEdges : 1) *
            (legs.where.empty() ? 1 : kFilterPasses)};
  }

  Flow Through(const Trips& trips, const Flow& flow) {
    return {kStaysAmongEdges * ledger_.Fetch(Label::kObject, flow, trips.access)};
  }

  Flow Through(const Episodes& episodes, const Flow& flow) {
    return {kStaysAmongEdges * ledger_.Fetch(Label::kObject, flow, episodes.access)};
  }

  Flow Through(const Outliers& outliers, const Flow& flow) {
    return {kGlitchesAmongEdges * ledger_.Fetch(Label::kObject, flow, outliers.access)};
  }

  Flow Through(const At& at, const Flow& flow) {
    return {std::min(flow.rows, ledger_.Fetch(Label::kObject, flow, at.access))};
  }

  Flow Through(const Moves& moves, const Flow& flow) {
    return {kFilterPasses * ledger_.Fetch(Label::kObject, flow, moves.access)};
  }

  Flow Through(const Flows& flows, const Flow& flow) const {
    return Through(Limit{flows.limit}, {flow.rows});
  }

  Flow Through(const Clones& clones, const Flow& flow) {
    ledger_.Fetch(Label::kObject, flow, clones.access);
    return {flow.rows * kClonesAmongObjects};
  }

  Flow Through(const Summarize& summarize, const Flow& flow) {
    ledger_.ChargeUpFront(flow.rows *
                          (summarize.clustered_by ? kSummarizeClusteredRow : kSummarizeRow) /
                          ledger_.Parallelism(nodes_));
    return {summarize.bys.empty() ? runs_ : std::ceil(kGroupsAmongRows * flow.rows)};
  }

  Flow Through(const CountTimes& op, const Flow& flow) {
    const double edges =
        ledger_.Fetch(op.from.objects ? Label::kObject : Label::kLocation, flow, op.access);
    // Each page lists its vertices, which takes as long as counting its edges.
    ledger_.ChargeUpFront(kSummarizeRow * flow.rows);
    const Micros steps = ((op.times.to - op.times.from) / op.step) + 1;
    return {std::min(edges, static_cast<double>(steps))};
  }

  Flow Through(const MergeNearby& op, const Flow& flow) {
    return {kGroupsAmongRows * ledger_.Fetch(Label::kObject, flow, op.access)};
  }

  Flow Through(const SortGroups& sort, const Flow& flow) const {
    return Through(Limit{sort.limit}, {flow.rows});
  }

  Flow Through(const Dedup& /*dedup*/, Flow flow) const {
    if (flow.labels.objects != flow.labels.locations) {
      const double all = flow.labels.objects ? static_cast<double>(statistics_.objects())
                                             : statistics_.Locations();
      flow.rows = std::min(flow.rows, runs_ * all);
    }
    return flow;
  }

  Flow Through(const Limit& limit, Flow flow) const {
    flow.rows = std::min(flow.rows, runs_ * static_cast<double>(limit.count));
    return flow;
  }

  Flow Through(const Sort& sort, const Flow& flow) const {
    return Through(Limit{sort.limit}, {flow.rows, flow.labels});
  }

  Flow Through(const Sample& sample, const Flow& flow) const {
    return Through(Limit{sample.count}, {flow.rows, flow.labels});
  }

  static Flow Filtered(Flow flow) {
    flow.rows = std::max(flow.rows * kFilterPasses, std::min(flow.rows, 1.0));
    return flow;
  }

  static Flow Through(const EdgeEnd& op, const Flow& flow) {
    return {flow.rows, {op.end != EdgeEnd::End::kLocation, op.end != EdgeEnd::End::kObject}};
  }

  Flow Through(const Merge& /*merge*/, const Flow& flow) const { return Through(Dedup{}, flow); }

  Flow Through(const Inject& inject, const Flow& flow) const {
    return {flow.rows + (runs_ * static_cast<double>(inject.values.size()))};
  }

  Partitions partitions_;
  const storage::Statistics& statistics_;
  double nodes_;
  CostLedger ledger_;
  double runs_ = 1;  // How often the current pipeline runs: once for each outer traverser.
  bool is_nested_ = false;
  bool may_stop_early_ = false;  // Whether only the current node's first rows may be wanted.
};

}  // namespace

Cost ApplyPartitions(Pipeline& pipeline, Partitions partitions,
                     const storage::Statistics& statistics, std::size_t nodes) {
  Coster coster(partitions, statistics, static_cast<double>(nodes));
  coster.Walk(pipeline, {}, 1);
  return coster.cost();
}

}  // namespace pastdb::planner
