#include "planner/cost_model.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "model/batch.h"

namespace pastdb::planner {
namespace {

using storage::Estimate;
using storage::Order;

// In microseconds, from `make bench-plans`.
constexpr double kReadByte = 0.0015;    // c_r: fetch and decode.
constexpr double kRegroupByte = 0.035;  // f: scatter by vertex, and sort by time.
constexpr double kWorkOnEdge = 0.005;   // c_a
constexpr double kSeek = 1;             // Finding a page, on top of its bytes.
constexpr double kProbe = 0.15;         // Working out one stretch of ST to read.

// Counting an edge's meetings. Under ST the edges come place by place, and share their search.
constexpr double kMeetingsUnderKT = 0.05;
constexpr double kMeetingsUnderST = 0.02;

constexpr double kNetworkByte = 0.01;  // f: encode, send and decode.
constexpr double kRoundTrip = 100;     // Asking another node.
constexpr double kEvenness = 0.95;     // beta: placement keeps each node this near the mean.

// Guesses, where there are no statistics.
constexpr double kFilterPasses = 0.5;
constexpr double kClonesAmongObjects = 0.01;

// What reaches a node.
struct Flow {
  double rows = 0;
  Labels labels{true, true};
  bool in_stored_order = false;     // Then no page is read twice.
  std::span<const VertexKey> keys;  // If the rows are just these.
};

class Coster {
 public:
  Coster(Partitions partitions, const storage::Statistics& statistics, double nodes)
      : partitions_(partitions), statistics_(statistics), nodes_(nodes) {}

  // A nested pipeline runs once for each outer traverser, and only its first result is wanted.
  Cost Walk(Pipeline& pipeline, Flow flow, double runs, bool is_nested) {
    // A nested pipeline starts afresh for each batch of the outer one, and from its first node that
    // keeps state, for each traverser.
    double starts = std::ceil(runs / kBatchRows);
    for (Node& node : pipeline) {
      if (!IsRowWise(node)) starts = runs;
      if (Access* access = AccessOf(node)) {
        access->by_object = partitions_ == Partitions::kST ? Order::kST : Order::kKT;
        access->by_place = partitions_ == Partitions::kKT ? Order::kKT : Order::kST;
      }
      for (Pipeline* nested : NestedIn(node)) {
        const Cost inner = Coster(partitions_, statistics_, nodes_)
                               .Walk(*nested, flow, std::max(1.0, flow.rows), true);
        // The first batch of the outer pipeline is run whole.
        const double first_batch = std::min(1.0, kBatchRows / std::max(1.0, flow.rows));
        up_front_ += inner.expected * first_batch;
        as_it_goes_ += inner.expected * (1 - first_batch);
        spared_ += inner.at_most - inner.expected;
      }
      if (NeedsAllRows(node)) up_front_ += std::exchange(as_it_goes_, 0);
      if (const auto* limit = node.If<Limit>())
        StopAfter(runs * static_cast<double>(limit->count), flow);
      runs_ = runs;
      starts_ = starts;
      flow = std::visit([&](const auto& op) { return Through(op, flow); }, node.op);
      node.estimated_rows = flow.rows;
    }
    if (is_nested) StopAfter(runs, flow);
    return {up_front_ + as_it_goes_, up_front_ + as_it_goes_ + spared_};
  }

 private:
  static bool NeedsAllRows(const Node& node) {
    return !IsRowWise(node) && node.If<Limit>() == nullptr && node.If<Dedup>() == nullptr;
  }

  void StopAfter(double rows, const Flow& flow) {
    if (rows >= flow.rows) return;
    const double needed = as_it_goes_ * rows / flow.rows;
    spared_ += std::exchange(as_it_goes_, needed) - needed;
  }

  static double CostOf(const Estimate& estimate) {
    return (kReadByte * estimate.bytes) + (kSeek * estimate.seeks) + (kWorkOnEdge * estimate.edges);
  }

  // beta * p, for work in so many pieces.
  double Parallelism(double pieces) const {
    return std::max(1.0, kEvenness * std::min(nodes_, pieces));
  }

  // The share of what is spread evenly that lies on other nodes.
  double Remote() const { return (nodes_ - 1) / nodes_; }

  double CostOfScan(const Estimate& scan) const {
    return (CostOf(scan) / Parallelism(nodes_)) + (kRoundTrip * (nodes_ - 1));
  }

  void Read(const Estimate& estimate, double times) {
    as_it_goes_ += times * CostOf(estimate) / Parallelism(times);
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

  // Pays for the edges of the vertices with one label, and returns how many there are.
  double Fetch(Label label, const Flow& flow, const Access& access) {
    if (!flow.labels.Has(label)) return 0;
    const Order order = label == Label::kObject ? access.by_object : access.by_place;
    const Estimate scan = statistics_.Scan(order, access.window);
    const Estimate one = OneVertex(label, flow, access.window);
    const double edges =
        flow.in_stored_order ? std::min(flow.rows * one.edges, scan.edges) : flow.rows * one.edges;
    if (access.Regroups(label)) {
      up_front_ += CostOfScan(scan) * std::min(starts_, std::ceil(flow.rows));
      up_front_ += (kRegroupByte + (kNetworkByte * Remote())) * scan.bytes *
                   std::min(edges, scan.edges) / std::max(scan.edges, 1.0);
      as_it_goes_ += kWorkOnEdge * edges;
    } else if (label == Label::kLocation && statistics_.HasRawPoints()) {
      // A raw point's edges are picked from those of its region.
      const Estimate region = statistics_.Surroundings(kEndOfTime, 0, access.window);
      Read(scan, std::min(starts_, flow.rows * region.bytes / std::max(scan.bytes, 1.0)));
      as_it_goes_ += kWorkOnEdge * edges;
    } else if (flow.in_stored_order && flow.rows * one.bytes > scan.bytes) {
      as_it_goes_ += CostOfScan({edges, scan.bytes, scan.seeks});
    } else {
      Read(one, flow.rows);
      // Only the vertices that a query starts from are sure to be where their edges are.
      if (!flow.in_stored_order && flow.keys.empty()) {
        as_it_goes_ += Remote() * (kRoundTrip +
                                   (kNetworkByte * scan.bytes * edges / std::max(scan.edges, 1.0)));
      }
    }
    return edges;
  }

  Flow Through(const Vertices& vertices, const Flow& /*flow*/) const {
    if (vertices.keys)
      return {static_cast<double>(vertices.keys->size()), vertices.labels, false, *vertices.keys};
    return {(vertices.labels.objects ? static_cast<double>(statistics_.objects()) : 0) +
                (vertices.labels.locations ? statistics_.Locations() : 0),
            vertices.labels, true};
  }

  Flow Through(const Expand& expand, const Flow& flow) {
    double edges = 0;
    for (const Label label : {Label::kObject, Label::kLocation}) {
      if (expand.from.Has(label)) edges += Fetch(label, flow, expand.access);
    }
    if (expand.output == Expand::Output::kCount) return {flow.rows};
    Flow out{std::min(edges, flow.rows * static_cast<double>(expand.limit))};
    if (expand.output == Expand::Output::kNeighbours)
      out.labels = {expand.from.locations, expand.from.objects};
    return out;
  }

  Flow Through(const Similarity& similarity, const Flow& flow) {
    const VertexKey other{Label::kObject, similarity.other};
    Fetch(Label::kObject, {1, {.objects = true}, false, {&other, 1}}, similarity.access);
    Fetch(Label::kObject, flow, similarity.access);
    return {flow.rows};
  }

  Flow Through(const Similar& similar, const Flow& flow) {
    const TimeRange window = similar.access.window;
    const double trace = Fetch(Label::kObject, flow, similar.access);
    const Estimate around =
        statistics_.Surroundings(similar.meeting.time, similar.meeting.metres, window);
    const Estimate scan = statistics_.Scan(similar.access.by_place, window);
    if (similar.access.by_place == Order::kKT) {
      as_it_goes_ +=
          flow.rows * (CostOfScan(scan) + (kMeetingsUnderKT * scan.edges / Parallelism(nodes_)));
    } else {
      // Probes that overlap are joined, so all of them together read no more than a scan.
      const double each = trace / std::max(flow.rows, 1.0);
      const double bytes = std::min(each * around.bytes, scan.bytes);
      const double seeks = around.bytes > 0 ? around.seeks * bytes / around.bytes : 0;
      const double edges = std::min(each * around.edges, scan.edges);
      Read({edges, bytes, bytes < scan.bytes ? seeks : scan.seeks}, flow.rows);
      as_it_goes_ += kMeetingsUnderST * flow.rows * edges / Parallelism(each);
      as_it_goes_ += kRoundTrip * flow.rows * std::min(nodes_ - 1, each);
      as_it_goes_ += kProbe * flow.rows *
                     std::min(each * around.seeks, scan.edges / Similar::kEdgesWorthAProbe);
    }
    const double most =
        std::min(static_cast<double>(statistics_.objects()), static_cast<double>(similar.limit));
    return {std::min(trace * around.edges, flow.rows * most)};
  }

  Flow Through(const Clones& clones, const Flow& flow) {
    Fetch(Label::kObject, flow, clones.access);
    return {flow.rows * kClonesAmongObjects};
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

  static Flow Filtered(Flow flow) {
    flow.rows = std::max(flow.rows * kFilterPasses, std::min(flow.rows, 1.0));
    return flow;
  }
  static Flow Through(const Has& /*has*/, const Flow& flow) { return Filtered(flow); }
  static Flow Through(const Not& /*negation*/, const Flow& flow) { return Filtered(flow); }

  static Flow Through(const EdgeEnd& end, const Flow& flow) {
    return {flow.rows, {end.end == Label::kObject, end.end == Label::kLocation}};
  }
  static Flow Through(const Values& /*values*/, const Flow& flow) { return {flow.rows}; }
  static Flow Through(const Select& /*select*/, const Flow& flow) { return {flow.rows}; }

  // A constant, or an aggregate.
  template <typename Op>
  Flow Through(const Op& /*op*/, const Flow& /*flow*/) const {
    return {runs_};
  }

  Partitions partitions_;
  const storage::Statistics& statistics_;
  double nodes_;
  double runs_ = 1;    // How often the current pipeline runs: once for each outer traverser.
  double starts_ = 1;  // How often the current node starts afresh.

  double up_front_ = 0;    // Paid before the first row comes out.
  double as_it_goes_ = 0;  // A limit cuts this short,
  double spared_ = 0;      // by this much.
};

}  // namespace

Cost ApplyPartitions(Pipeline& pipeline, Partitions partitions,
                     const storage::Statistics& statistics, std::size_t nodes) {
  return Coster(partitions, statistics, static_cast<double>(nodes)).Walk(pipeline, {}, 1, false);
}

}  // namespace pastdb::planner
