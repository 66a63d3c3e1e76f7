#include "planner/cost_model.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "model/batch.h"
#include "model/limits.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

using storage::Estimate;
using storage::Order;

// In microseconds, from `make bench-plans`.
constexpr double kReadByte = 0.0015;    // c_r: fetch and decode.
constexpr double kRegroupByte = 0.035;  // f: scatter by vertex, and sort by time.
constexpr double kWorkOnEdge = 0.005;   // c_a
constexpr double kSeek = 1;             // Finding a page, on top of its bytes.
constexpr double kProbe = 0.15;         // Computing one probe of ST.

// Counting an edge's meetings. ST groups edges by place, so they share one search.
constexpr double kMeetingsUnderKT = 0.05;
constexpr double kMeetingsUnderST = 0.02;

// A sweep indexes each edge that it reads, and then adds up the pairs that meet.
constexpr double kSweepEdge = 0.06;
constexpr double kSweepPair = 0.005;
constexpr double kProbeForSweep = 0.5;  // For each edge of a trace: finding, sorting and seeking.

constexpr double kNetworkByte = 0.01;  // f: encode, send and decode.
constexpr double kRoundTrip = 100;     // Asking another node.
constexpr double kEvenness = 0.95;     // beta: placement keeps each node this near the mean.

// Adding a row to a summary. A clustered one has a table that fits the cache, and no final stage.
constexpr double kSummarizeRow = 0.015;
constexpr double kSummarizeClusteredRow = 0.005;

// Guesses, where there are no statistics.
constexpr double kFilterPasses = 0.5;
constexpr double kGroupsAmongRows = 0.1;
constexpr int kUsualLoops = 3;
constexpr double kMostRowsGuessed = 1e18;
constexpr double kClonesAmongObjects = 0.01;
constexpr double kStaysAmongEdges = 0.05;
constexpr double kGlitchesAmongEdges = 0.001;

// The estimated input of a plan node.
struct Flow {
  double rows = 0;
  Labels labels{true, true};
  bool in_stored_order = false;     // If so, no page is read twice.
  std::span<const VertexKey> keys;  // Set if the rows are exactly these vertices.
  double share_of_regions = 1;      // The fraction of regions that the locations lie in.
};

class Coster {
 public:
  Coster(Partitions partitions, const storage::Statistics& statistics, double nodes)
      : partitions_(partitions), statistics_(statistics), nodes_(nodes) {}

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
      if (NeedsAllRows(node)) up_front_ += std::exchange(streaming_, 0);
      if (const auto* limit = node.If<Limit>())
        StopAfter(runs * static_cast<double>(limit->end()), flow);
      runs_ = runs;
      starts_ = starts;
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

  Cost cost() const { return {up_front_ + streaming_, up_front_ + streaming_ + saved_}; }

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
    if (wants_only_first) inner.StopAfter(runs, out);
    const Cost cost = inner.cost();
    // No limit can cut the outer pipeline's first batch short.
    const double first_batch = std::min(1.0, kBatchRows / runs);
    up_front_ += times * cost.expected * first_batch;
    streaming_ += times * cost.expected * (1 - first_batch);
    saved_ += times * (cost.at_most - cost.expected);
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

  void StopAfter(double rows, const Flow& flow) {
    if (rows >= flow.rows) return;
    const double needed = streaming_ * rows / flow.rows;
    saved_ += std::exchange(streaming_, needed) - needed;
  }

  static double CostOf(const Estimate& estimate) {
    return (kReadByte * estimate.bytes) + (kSeek * estimate.seeks) + (kWorkOnEdge * estimate.edges);
  }

  // beta * p, for work that splits into `pieces`.
  double Parallelism(double pieces) const {
    return std::max(1.0, kEvenness * std::min(nodes_, pieces));
  }

  // The fraction of evenly spread data that is on other nodes.
  double Remote() const { return (nodes_ - 1) / nodes_; }

  double CostOfScan(const Estimate& scan) const {
    return (CostOf(scan) / Parallelism(nodes_)) + (kRoundTrip * (nodes_ - 1));
  }

  void Read(const Estimate& estimate, double times) {
    streaming_ += times * CostOf(estimate) / Parallelism(times);
  }

  Estimate OneVertex(Label label, const Flow& flow, TimeRange window) const {
    constexpr std::size_t kSampledKeys = 8;
    Estimate mean;
    double sampled = 0;
    for (const VertexKey& key : flow.keys.first(std::min(flow.keys.size(), kSampledKeys))) {
      if (key.label != label) continue;
      const Estimate one = statistics_.Lookup(label, key.key, window);
      mean = {mean.edges + one.edges, mean.bytes + one.bytes, mean.seeks + one.seeks};
      ++sampled;
    }
    if (sampled == 0) return statistics_.Lookup(label, std::nullopt, window);
    return {mean.edges / sampled, mean.bytes / sampled, mean.seeks / sampled};
  }

  // The part of a vertex's edges that a seek reads, if it stops after `most`.
  static Estimate FirstOf(const Estimate& all, double most) {
    if (all.edges <= most) return all;
    const double share = most / all.edges;
    return {most, share * all.bytes, std::max(share * all.seeks, std::min(all.seeks, 1.0))};
  }

  // Charges for reading the edges of the vertices with `label`, and returns the edge count. Only
  // the first `most_of_each` of a vertex are wanted.
  double Fetch(Label label, const Flow& flow, const Access& access,
               double most_of_each = kMostRowsGuessed) {
    if (!flow.labels.Has(label)) return 0;
    const Order order = label == Label::kObject ? access.by_object : access.by_place;
    const Estimate scan = statistics_.Scan(order, access.window);
    const Estimate one = OneVertex(label, flow, access.window);
    const double edges =
        flow.in_stored_order ? std::min(flow.rows * one.edges, scan.edges) : flow.rows * one.edges;
    if (access.Regroups(label)) {
      const double scans = std::min(starts_, std::ceil(flow.rows));
      up_front_ += CostOfScan(scan) * scans;
      up_front_ += (kRegroupByte + (kNetworkByte * Remote())) * scan.bytes *
                   std::min(edges, scans * scan.edges) / std::max(scan.edges, 1.0);
      streaming_ += kWorkOnEdge * std::min(edges, flow.rows * most_of_each);
    } else if (label == Label::kLocation && statistics_.HasRawPoints()) {
      // A raw point's edges are picked from those of its region.
      const Estimate region = statistics_.EdgesAround(kEndOfTime, 0, access.window);
      Read(scan, std::min(starts_ * flow.share_of_regions,
                          flow.rows * region.bytes / std::max(scan.bytes, 1.0)));
      streaming_ += kWorkOnEdge * edges;
    } else if (flow.in_stored_order && flow.rows * one.bytes > scan.bytes) {
      streaming_ += CostOfScan({edges, scan.bytes, scan.seeks});
    } else {
      Read(FirstOf(one, most_of_each), flow.rows);
      // Only a query's start vertices are sure to be processed on the node with their edges.
      if (!flow.in_stored_order && flow.keys.empty()) {
        streaming_ += Remote() * (kRoundTrip +
                                  (kNetworkByte * scan.bytes * edges / std::max(scan.edges, 1.0)));
      }
    }
    return edges;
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
    const double batches = std::max(starts_, std::ceil(flow.rows / kBatchRows));
    flow.rows = std::min(flow.rows, batches * std::max(vertices, 1.0));
    return flow;
  }

  Flow Through(const Expand& expand, const Flow& flow) {
    if (expand.only_last && !expand.access.Regroups(Label::kObject)) {
      const Estimate whole = OneVertex(Label::kObject, flow, expand.access.window);
      const double pages = std::max(whole.seeks, 1.0);
      const double scan_bytes = statistics_.Scan(Order::kKT, expand.access.window).bytes;
      const double bytes =
          flow.in_stored_order ? scan_bytes / std::max(flow.rows, 1.0) : whole.bytes;
      Read({1, bytes / pages, flow.in_stored_order ? 0.0 : 1.0}, flow.rows);
      return {flow.rows};
    }
    double edges = 0;
    for (const Label label : {Label::kObject, Label::kLocation}) {
      if (!expand.from.Has(label)) continue;
      const bool counts = expand.output == Expand::Output::kCount;
      edges += Fetch(label, counts ? OnceInEachBatch(label, flow) : flow, expand.access,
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
    Fetch(Label::kObject, {1, {.objects = true}, false, {&key, 1}}, access);
    return Fetch(Label::kObject, flow, access);
  }

  Flow Through(const Similarity& similarity, const Flow& flow) {
    FetchWithOther(similarity.other, flow, similarity.access);
    return {flow.rows};
  }

  Flow Through(const Encounters& encounters, const Flow& flow) {
    return {kFilterPasses * FetchWithOther(encounters.other, flow, encounters.access)};
  }

  // Charges for `searches` searches around `trace` edges in total, and returns the edges met.
  double Search(double searches, double trace, const Meeting& meeting, const Access& access) {
    const Estimate around = statistics_.EdgesAround(meeting.time, meeting.metres, access.window);
    const Estimate scan = statistics_.Scan(access.by_place, access.window);
    if (access.by_place == Order::kKT) {
      streaming_ +=
          searches * (CostOfScan(scan) + (kMeetingsUnderKT * scan.edges / Parallelism(nodes_)));
    } else {
      // Probes that overlap are joined, so all of them together read no more than a scan.
      const double each = trace / std::max(searches, 1.0);
      const double bytes = std::min(each * around.bytes, scan.bytes);
      const double seeks = around.bytes > 0 ? around.seeks * bytes / around.bytes : 0;
      const double edges = std::min(each * around.edges, scan.edges);
      Read({edges, bytes, bytes < scan.bytes ? seeks : scan.seeks}, searches);
      streaming_ += kMeetingsUnderST * searches * edges / Parallelism(each);
      streaming_ += kRoundTrip * searches * std::min(nodes_ - 1, each);
      streaming_ += kProbe * searches *
                    std::min(each * around.seeks, scan.edges / Similar::kEdgesWorthAProbe);
    }
    return trace * around.edges;
  }

  double CostOfSweep(const Access& access, double pairs) const {
    const Estimate scan = statistics_.Scan(access.by_place, access.window);
    const double regrouping = access.Regroups(Label::kLocation) ? kMeetingsUnderKT : 0;
    return CostOfScan(scan) + ((kSweepEdge + regrouping) * scan.edges) + (kSweepPair * pairs);
  }

  // Takes back what has been charged since `before`, if a sweep costs less than that.
  bool SweepsInstead(std::pair<double, double> before, double cost_of_sweep) {
    if (cost_of_sweep >= up_front_ + streaming_ - before.first - before.second) return false;
    up_front_ = before.first + cost_of_sweep;
    streaming_ = before.second;
    return true;
  }

  Flow Through(Similar& similar, const Flow& flow) {
    const std::pair before{up_front_, streaming_};
    const double trace = Fetch(Label::kObject, flow, similar.access);
    const double pairs = Search(flow.rows, trace, similar.meeting, similar.access);
    // The sweep needs the whole window in memory, and gives no row before it has read all of it.
    const double bytes =
        Meetings::kBytesForEachEdge * statistics_.Scan(Order::kST, similar.access.window).edges;
    similar.sweeps = flow.rows > 1 && !may_stop_early_ &&
                     bytes < static_cast<double>(limits::kUsualQueryMemoryBytes) / 2 &&
                     SweepsInstead(before, CostOfSweep(similar.access, pairs));
    const double most =
        std::min(static_cast<double>(statistics_.objects()), static_cast<double>(similar.limit));
    return {std::min(pairs, flow.rows * most)};
  }

  Flow Through(Meetings& op, const Flow& flow) {
    const double edges = statistics_.Scan(Order::kST, op.access.window).edges;
    double pairs = 0;
    if (op.of_all) {
      pairs = edges / 2 *
              statistics_.EdgesAround(op.meeting.time, op.meeting.metres, op.access.window).edges;
      streaming_ += CostOfSweep(op.access, pairs);
    } else {
      const std::pair before{up_front_, streaming_};
      const double trace = Fetch(Label::kObject, flow, op.access);
      pairs = Search(starts_, trace, op.meeting, op.access);
      streaming_ += (kProbeForSweep * trace) + (kSweepEdge * std::min(pairs, starts_ * edges)) +
                    (kSweepPair * pairs);
      op.sweeps =
          SweepsInstead(before, (starts_ * CostOfSweep(op.access, 0)) + (kSweepPair * pairs)) ||
          op.access.Regroups(Label::kLocation);
    }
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
      if (hop == 1) starts_ = flow.rows;  // Each object follows its own chains.
      const double traces = Fetch(Label::kObject, reached, contacts.access);
      reached = {std::min(Search(flow.rows, traces, contacts.meeting, contacts.access),
                          flow.rows * static_cast<double>(statistics_.objects()))};
    }
    return reached;
  }

  Flow Through(const Stays& stays, const Flow& flow) {
    return {kStaysAmongEdges * Fetch(Label::kObject, flow, stays.access)};
  }

  Flow Through(const Legs& legs, const Flow& flow) {
    const double edges = Fetch(Label::kObject, flow, legs.access);
    return {edges * (legs.only_too_fast ? kGlitchesAmongEdges : 1) *
            (legs.where.empty() ? 1 : kFilterPasses)};
  }

  Flow Through(const Trips& trips, const Flow& flow) {
    return {kStaysAmongEdges * Fetch(Label::kObject, flow, trips.access)};
  }

  Flow Through(const Episodes& episodes, const Flow& flow) {
    return {kStaysAmongEdges * Fetch(Label::kObject, flow, episodes.access)};
  }

  Flow Through(const Outliers& outliers, const Flow& flow) {
    return {kGlitchesAmongEdges * Fetch(Label::kObject, flow, outliers.access)};
  }

  Flow Through(const At& at, const Flow& flow) {
    return {std::min(flow.rows, Fetch(Label::kObject, flow, at.access))};
  }

  Flow Through(const Moves& moves, const Flow& flow) {
    return {kFilterPasses * Fetch(Label::kObject, flow, moves.access)};
  }

  Flow Through(const Flows& flows, const Flow& flow) const {
    return Through(Limit{flows.limit}, {flow.rows});
  }

  Flow Through(const Clones& clones, const Flow& flow) {
    Fetch(Label::kObject, flow, clones.access);
    return {flow.rows * kClonesAmongObjects};
  }

  Flow Through(const Summarize& summarize, const Flow& flow) {
    up_front_ += flow.rows * (summarize.clustered_by ? kSummarizeClusteredRow : kSummarizeRow) /
                 Parallelism(nodes_);
    return {summarize.bys.empty() ? runs_ : std::ceil(kGroupsAmongRows * flow.rows)};
  }

  Flow Through(const CountTimes& op, const Flow& flow) {
    const double edges =
        Fetch(op.from.objects ? Label::kObject : Label::kLocation, flow, op.access);
    // Each page lists its vertices, which takes as long as counting its edges.
    up_front_ += kSummarizeRow * flow.rows;
    const Micros steps = ((op.times.to - op.times.from) / op.step) + 1;
    return {std::min(edges, static_cast<double>(steps))};
  }

  Flow Through(const MergeNearby& op, const Flow& flow) {
    return {kGroupsAmongRows * Fetch(Label::kObject, flow, op.access)};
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
  double runs_ = 1;  // How often the current pipeline runs: once for each outer traverser.
  bool is_nested_ = false;
  bool may_stop_early_ = false;  // Whether only the current node's first rows may be wanted.
  double starts_ = 1;            // How often the current node starts again.

  double up_front_ = 0;   // Paid before the first row comes out.
  double streaming_ = 0;  // Paid row by row, so a limit reduces it.
  double saved_ = 0;      // The cost that limits have saved.
};

}  // namespace

Cost ApplyPartitions(Pipeline& pipeline, Partitions partitions,
                     const storage::Statistics& statistics, std::size_t nodes) {
  Coster coster(partitions, statistics, static_cast<double>(nodes));
  coster.Walk(pipeline, {}, 1);
  return coster.cost();
}

}  // namespace pastdb::planner
