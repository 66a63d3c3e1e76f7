#include "cluster/rounds/round_leader.h"

#include "base/scheduling.h"

namespace pastdb::cluster {
namespace {

using storage::ClusterStatistics;

// For each node, the nodes that have a payload for it.
template <typename Reply>
std::map<NodeId, Nodes> SourcesOf(const Nodes& nodes, const std::vector<Reply>& replies) {
  std::map<NodeId, Nodes> sources;
  for (const NodeId node : nodes) sources[node] = {};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (const NodeId destination : replies[i].destinations)
      sources.at(destination).push_back(nodes[i]);
  }
  return sources;
}

// A log shard is read at its leader, or at its follower if the round leaves the leader out.
std::vector<CutLogShards> CutAllLogShards(Network& network, const Agreed& agreed,
                                          const Reports& reports, bool seals) {
  const ThreadName name("lead:cut");
  const Nodes leaders = agreed.layout->Live();
  std::map<NodeId, Cut> cuts;
  for (const NodeId leader : leaders) {
    const NodeId reader = reports.contains(leader) ? leader : NextInRing(leaders, leader);
    const auto applied = agreed.head.applied.find(leader);
    Cut& cut = cuts.try_emplace(reader, Cut{agreed.revision, {}, seals}).first->second;
    cut.applied[leader] = applied == agreed.head.applied.end() ? 0 : applied->second;
  }
  Nodes readers;
  for (const auto& [reader, cut] : cuts) readers.push_back(reader);
  return AskAll(network, readers, [&](NodeId reader) { return cuts.at(reader); });
}

// Null if every region in the statistics has a unit already.
std::shared_ptr<const Layout> WithRegionsPlaced(const Layout& layout,
                                                const ClusterStatistics& cluster_statistics,
                                                const Rules& rules, const Reports& reports) {
  Weights regions;
  for (const auto& [span, summary] : cluster_statistics) {
    const storage::OrderSummary& by_place = summary.of(Order::kST);
    for (std::size_t i = 0; i < by_place.edges.size(); ++i)
      regions[by_place.partitions[i]] += by_place.edges[i];
  }
  std::map<NodeId, std::uint64_t> loads;
  for (const NodeId node : layout.target ? layout.target->ring : layout.placement.ring) {
    if (layout.IsLive(node)) loads[node] = reports.at(node).st_edges;
  }
  if (loads.size() < 2) {
    for (const NodeId node : layout.Live()) loads[node] = reports.at(node).st_edges;
  }
  const std::vector<NewUnit> units = MapRegions(
      layout.placement, rules.mapping, rules.settings.region_metres, std::move(regions), loads);
  if (units.empty()) return nullptr;
  auto placed = std::make_shared<Layout>(layout);
  for (const auto& [unit, last] : units) {
    placed->placement.Assign(unit, last);
    if (placed->target) placed->target->Assign(unit, last);
  }
  return placed;
}

}  // namespace

PreparedRound PrepareRound(Network& network, const Rules& rules, const Agreed& agreed,
                           const std::shared_ptr<const Layout>& next, const Reports& reports,
                           Micros now) {
  const Attempt attempt = agreed.revision;
  const Layout& layout = next ? *next : *agreed.layout;
  const bool seals = layout.shards_epoch != agreed.layout->shards_epoch;
  Nodes nodes;
  for (const auto& [node, report] : reports) nodes.push_back(node);

  const auto applied = std::make_shared<LogShardPositions>();
  const auto changes = std::make_shared<std::vector<CommonChanges>>();
  const auto mutations = std::make_shared<storage::Mutations>();
  const auto imports = std::make_shared<ImportSteps>();
  for (CutLogShards& cut : CutAllLogShards(network, agreed, reports, seals)) {
    if (!seals) applied->merge(cut.ends);
    if (!cut.changes.producers.empty()) changes->push_back(std::move(cut.changes));
    mutations->Add(std::move(cut.mutations));
    imports->merge(cut.imports);
  }

  std::shared_ptr<storage::ObjectIds> ids;
  if (!mutations->empty()) {
    const ThreadName looking_up("lead:lookup");
    ids = std::make_shared<storage::ObjectIds>();
    for (FoundIds& part : AskAll(network, nodes, [&](NodeId /*node*/) {
           return LookUpIds{attempt, next, mutations};
         })) {
      ids->merge(part.ids);
      if (!part.changes.locations.empty()) changes->push_back(std::move(part.changes));
    }
  }

  const ThreadName resolving("lead:resolve");
  const auto resolved = AskAll(network, nodes, [&](NodeId /*node*/) {
    return Resolve{attempt, now, next, changes, ids, imports};
  });
  const auto figures = std::make_shared<RoundFigures>();
  ClusterStatistics arriving;
  for (const Resolved& part : resolved) {
    AddTo(figures->added, part.cluster_statistics);
    AddTo(figures->lost, part.lost);
    for (const auto& [import, staged] : part.staged)
      AddTo(arriving, figures->staged[import] = staged);
  }
  AddTo(arriving, figures->added);
  const std::shared_ptr<const Layout> placed = WithRegionsPlaced(layout, arriving, rules, reports);

  const ThreadName identifying("lead:identify");
  const std::map<NodeId, Nodes> shards_of = SourcesOf(nodes, resolved);
  const auto identified = AskAll(
      network, nodes, [&](NodeId node) { return Identify{attempt, placed, shards_of.at(node)}; });
  for (const Identified& part : identified) figures->new_objects += part.new_objects;

  const ThreadName preparing("lead:prepare");
  const std::map<NodeId, Nodes> primaries_of = SourcesOf(nodes, identified);
  AskAll(network, nodes, [&](NodeId node) {
    return Prepare{attempt, primaries_of.at(node), figures, applied, reports.at(node).asked};
  });
  return {{agreed.head.round + 1, attempt, *applied}, placed ? placed : next};
}

}  // namespace pastdb::cluster
