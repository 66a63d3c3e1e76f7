#include "planner/cost_ledger.h"

#include <algorithm>
#include <cmath>

#include "model/batch.h"
#include "model/limits.h"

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

double CostOf(const Estimate& estimate) {
  return (kReadByte * estimate.bytes) + (kSeek * estimate.seeks) + (kWorkOnEdge * estimate.edges);
}

// The part of a vertex's edges that a seek reads, if it stops after `most`.
Estimate FirstOf(const Estimate& all, double most) {
  if (all.edges <= most) return all;
  const double share = most / all.edges;
  return {most, share * all.bytes, std::max(share * all.seeks, std::min(all.seeks, 1.0))};
}

}  // namespace

void CostLedger::AddNested(Cost cost, double runs, double times) {
  // No limit can cut the outer pipeline's first batch short.
  const double first_batch = std::min(1.0, kBatchRows / runs);
  up_front_ += times * cost.expected * first_batch;
  streaming_ += times * cost.expected * (1 - first_batch);
  saved_ += times * (cost.at_most - cost.expected);
}

void CostLedger::StopAfter(double rows, const Flow& flow) {
  if (rows >= flow.rows) return;
  const double needed = streaming_ * rows / flow.rows;
  saved_ += std::exchange(streaming_, needed) - needed;
}

double CostLedger::Parallelism(double pieces) const {
  return std::max(1.0, kEvenness * std::min(nodes_, pieces));
}

double CostLedger::CostOfScan(const Estimate& scan) const {
  return (CostOf(scan) / Parallelism(nodes_)) + (kRoundTrip * (nodes_ - 1));
}

void CostLedger::Read(const Estimate& estimate, double times) {
  streaming_ += times * CostOf(estimate) / Parallelism(times);
}

Estimate CostLedger::OneVertex(Label label, const Flow& flow, TimeRange window) const {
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

double CostLedger::Fetch(Label label, const Flow& flow, const Access& access, double most_of_each) {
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
      streaming_ +=
          Remote() * (kRoundTrip + (kNetworkByte * scan.bytes * edges / std::max(scan.edges, 1.0)));
    }
  }
  return edges;
}

double CostLedger::Search(double searches, double trace, const Meeting& meeting,
                          const Access& access) {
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
    streaming_ +=
        kProbe * searches * std::min(each * around.seeks, scan.edges / Similar::kEdgesWorthAProbe);
  }
  return trace * around.edges;
}

double CostLedger::CostOfSweep(const Access& access, double pairs) const {
  const Estimate scan = statistics_.Scan(access.by_place, access.window);
  const double regrouping = access.Regroups(Label::kLocation) ? kMeetingsUnderKT : 0;
  return CostOfScan(scan) + ((kSweepEdge + regrouping) * scan.edges) + (kSweepPair * pairs);
}

// Takes back what has been charged since `before`, if a sweep costs less than that.
bool CostLedger::SweepsInstead(std::pair<double, double> before, double cost_of_sweep) {
  if (cost_of_sweep >= up_front_ + streaming_ - before.first - before.second) return false;
  up_front_ = before.first + cost_of_sweep;
  streaming_ = before.second;
  return true;
}

double CostLedger::SearchOrSweep(Similar& similar, const Flow& flow, bool may_stop_early) {
  const std::pair before{up_front_, streaming_};
  const double trace = Fetch(Label::kObject, flow, similar.access);
  const double pairs = Search(flow.rows, trace, similar.meeting, similar.access);
  // The sweep needs the whole window in memory, and gives no row before it has read all of it.
  const double bytes =
      Meetings::kBytesForEachEdge * statistics_.Scan(Order::kST, similar.access.window).edges;
  similar.sweeps = flow.rows > 1 && !may_stop_early &&
                   bytes < static_cast<double>(limits::kUsualQueryMemoryBytes) / 2 &&
                   SweepsInstead(before, CostOfSweep(similar.access, pairs));
  return pairs;
}

double CostLedger::SearchOrSweep(Meetings& op, const Flow& flow) {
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
  return pairs;
}

}  // namespace pastdb::planner
