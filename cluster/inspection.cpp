#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/stopping.h"
#include "base/text.h"
#include "cluster/maintenance.h"
#include "cluster/rounds/placement_controller.h"
#include "storage/base/serial.h"
#include "storage/catalog/slot_records.h"
#include "storage/store/inspector.h"

namespace pastdb::cluster {
namespace {

using storage::Fingerprint;

void PrintEdges(const storage::Snapshot& snapshot, const Placement& placement, NodeId self,
                Order order, const std::stop_token& stop, Fingerprints& prints) {
  const storage::Cells own = placement.CellsOf(self);
  const std::vector<storage::PropertyId> properties = snapshot.PropertiesIn({});
  snapshot.ReadCells(order, &own, {}, properties).Scan({}, [&](const storage::Edges& edges) {
    FailIfStopped(stop);
    const Buffer<std::uint64_t> hashes = HashesOf(edges, properties);
    const Buffer<storage::Group> places = snapshot.locations().GroupsOf(Order::kST, edges);
    for (std::size_t row = 0; row < edges.size(); ++row) {
      const Unit& unit = placement.UnitOf(storage::PartitionOf(Order::kST, places[row]));
      const Slot slot = SlotOf(edges.objects[row]);
      prints[{placement.OwnerOf(slot), unit.primary,
              placement.SecondaryStores(unit, slot) ? unit.secondary : kNoNode}]
          .Add(hashes[row]);
    }
  });
}

// Nodes of different releases write a message with different fields, so its bytes cannot be
// compared. These are the fields that every release has.
std::string ComparableValue(std::string_view key, std::string_view value) {
  switch (static_cast<storage::Record>(key.front())) {
    case storage::Record::kTotals: {
      const auto totals = storage::Totals::Decode(value);
      return fmt::format("{} {} {} {} {}", totals.commit, totals.objects, totals.edge_properties,
                         totals.vertex_properties, totals.horizon);
    }
    case storage::Record::kProducer: {
      const auto record = storage::Deserialise<storage::ProducerRecord>(value);
      return fmt::format("{} {} {}", record.stored_at, record.sequence, record.digest);
    }
    case storage::Record::kClusterStatistics: {
      const auto summary = storage::RunSummary::Decode(value);
      const storage::OrderSummary& regions = summary.of(Order::kST);
      return fmt::format("{} {} {} {} {} {} {} {} {}", summary.times.from, summary.times.to,
                         summary.edges, summary.tru_starts, summary.tru_edges,
                         summary.point_regions, regions.partitions, regions.groups, regions.edges);
    }
    default:
      return std::string(value);
  }
}

void PrintRecords(const storage::Snapshot& snapshot, const Placement& placement, NodeId self,
                  Inspection& inspection) {
  snapshot.catalog().ForEach("", [&](std::string_view key, std::string_view value) {
    const std::optional<Slot> slot = storage::SlotOfRecord(key);
    if (storage::IsCommonRecord(key))
      inspection.common.Add(storage::HashOfRecord(key, ComparableValue(key, value)));
    if (!slot || !placement.KeepsObjects(self, *slot)) return;
    ReplicaSet replicas{};
    std::ranges::copy(placement.ReplicaSetOf(*slot), replicas.begin());
    inspection.objects[replicas].Add(storage::HashOfRecord(key, value));
  });
}

// Compares the nodes' inspections, and works out which node may be at fault.
class Verdicts {
 public:
  Verdicts(const Layout& layout, std::map<NodeId, Inspection> inspections)
      : layout_(layout), inspections_(std::move(inspections)), suspects_(layout.Live()) {
    for (const auto& [node, inspection] : inspections_) {
      for (const std::string& problem : inspection.problems)
        problems_.push_back(fmt::format("{}: {}", NameOf(node), problem));
      if (!inspection.problems.empty()) Narrow({node});
    }
    std::erase_if(inspections_, [](const auto& each) { return !each.second.problems.empty(); });
    std::set<ReplicaSet> of_edges;
    std::set<ReplicaSet> of_objects;
    std::vector<Copy> common;
    for (const auto& [node, inspection] : inspections_) {
      for (const Fingerprints* prints : {&inspection.kt, &inspection.st}) {
        for (const auto& [replicas, print] : *prints) of_edges.insert(replicas);
      }
      for (const auto& [replicas, print] : inspection.objects) of_objects.insert(replicas);
      common.push_back({node, "", inspection.common});
    }
    Compare("records of locations and totals", common);
    for (const ReplicaSet& replicas : of_edges) Compare("edges", CopiesOf(replicas, true));
    for (const ReplicaSet& replicas : of_objects)
      Compare("records of objects", CopiesOf(replicas, false));
  }

  const std::vector<std::string>& problems() const { return problems_; }

  // The only node whose removal would resolve every problem, or kNoNode.
  NodeId Culprit() const { return suspects_.size() == 1 ? suspects_[0] : kNoNode; }

  std::string NameOf(NodeId node) const {
    return fmt::format("node {} at {}", node, layout_.members.at(node).address);
  }

 private:
  struct Copy {
    NodeId node;
    std::string_view where;
    Fingerprint print;
  };

  std::vector<Copy> CopiesOf(const ReplicaSet& replicas, bool of_edges) {
    std::vector<Copy> copies;
    for (std::size_t i = 0; i < replicas.size(); ++i) {
      if (!inspections_.contains(replicas.at(i))) continue;
      Inspection& inspection = inspections_.at(replicas.at(i));
      Fingerprints& in_order = i == 0 ? inspection.kt : inspection.st;
      Fingerprints& prints = of_edges ? in_order : inspection.objects;
      const std::string_view order = i == 0 ? " in KT" : " in ST";
      copies.push_back({replicas.at(i), of_edges ? order : "", prints[replicas]});
    }
    return copies;
  }

  void Compare(std::string_view what, const std::vector<Copy>& copies) {
    const auto agree_without = [&](NodeId node) {
      std::vector<Copy> rest = copies;
      std::erase_if(rest, [&](const Copy& copy) { return copy.node == node; });
      return std::ranges::all_of(rest,
                                 [&](const Copy& copy) { return copy.print == rest[0].print; });
    };
    if (agree_without(kNoNode)) return;
    std::vector<std::string> counts;
    for (const Copy& copy : copies)
      counts.push_back(
          fmt::format("node {} has {}{}", copy.node, FormatCount(copy.print.count), copy.where));
    problems_.push_back(
        fmt::format("copies of the same {} differ: {}", what, fmt::join(counts, ", ")));
    Nodes enough = suspects_;
    std::erase_if(enough, [&](NodeId node) { return !agree_without(node); });
    Narrow(enough);
  }

  void Narrow(const Nodes& nodes) {
    std::erase_if(suspects_, [&](NodeId node) { return !Contains(nodes, node); });
  }

  const Layout& layout_;
  std::map<NodeId, Inspection> inspections_;
  Nodes suspects_;
  std::vector<std::string> problems_;
};

// Returns the node that was told to stand down, if any.
NodeId InspectOnce(NodeInstance& here, bool repairs, const std::stop_token& stop,
                   CheckReport& report) {
  const std::shared_ptr<const PinnedSnapshot> pinned = here.PinLatest({.stop = stop});
  const Layout& layout = *pinned->layout;
  const Nodes live = layout.Live();
  std::vector<Inspection> answers(live.size());
  std::atomic<bool> all_answer = layout.Lost().empty();
  here.network().RunConcurrently(live.size(), [&](std::size_t i) {
    try {
      answers[i] =
          here.network().Ask(live[i], Inspect{pinned->version}, Network::NoPieces, {.stop = stop});
    } catch (const Unreachable& error) {
      answers[i].problems.push_back(fmt::format("it was not checked ({}); start it", error.what()));
      all_answer = false;
    }
  });
  std::map<NodeId, Inspection> inspections;
  for (std::size_t i = 0; i < live.size(); ++i) inspections[live[i]] = std::move(answers[i]);
  const Verdicts verdicts(layout, std::move(inspections));
  report.problems = verdicts.problems();
  for (const NodeId node : layout.Lost())
    report.problems.push_back(verdicts.NameOf(node) +
                              " is lost, and its copies are yet to be made anew");
  if (!repairs || report.problems.empty()) return kNoNode;
  const NodeId culprit = verdicts.Culprit();
  if (!all_answer || culprit == kNoNode || !PlacementController::CanSpare(layout, {culprit})) {
    report.problems.emplace_back(
        "nothing was repaired, since that needs one node to be at fault, and two or more others to "
        "be up; otherwise restore a backup");
    return kNoNode;
  }
  for (const std::string& problem : report.problems)
    report.repairs.push_back("found that " + problem);
  report.repairs.push_back(
      fmt::format("made the copies of {} anew from the other nodes", verdicts.NameOf(culprit)));
  here.node_context().registry.Instruct(culprit, Instruction::kStandDown);
  return culprit;
}

}  // namespace

Inspection InspectHere(NodeInstance& here, const Inspect& asked, const std::stop_token& stop) {
  const std::optional<PinnedSnapshot> pinned = here.participant().At(asked.version);
  if (!pinned) throw Unreachable(here.self(), "it has restarted, or has left");
  Inspection inspection{storage::Inspector(here.part().store(), stop).FindDamagedFiles()};
  if (!inspection.problems.empty()) return inspection;
  const Placement& placement = pinned->layout->placement;
  try {
    here.network().RunConcurrently(2, [&](std::size_t i) {
      PrintEdges(SnapshotOf(*pinned), placement, here.self(), storage::kOrders.at(i), stop,
                 i == 0 ? inspection.kt : inspection.st);
    });
    PrintRecords(SnapshotOf(*pinned), placement, here.self(), inspection);
  } catch (const Error& error) {
    if (!storage::IsUnreadable(error)) throw;
    inspection.problems.emplace_back(error.what());
  }
  return inspection;
}

CheckReport InspectCluster(const CurrentNodeInstance& current, bool repairs,
                           const std::stop_token& stop) {
  CheckReport report;
  const NodeId culprit = InspectOnce(*current(), repairs, stop, report);
  if (culprit == kNoNode) return report;
  Registry& registry = current()->node_context().registry;
  const Deadline for_standing_down{After(limits::kStalledTime), stop};
  for (Backoff backoff; registry.Read().layout->members.contains(culprit);) {
    if (!backoff.Pause(registry.Read().layout->IsLive(culprit) ? for_standing_down
                                                               : Deadline{.stop = stop}))
      Fail(ErrorClass::kRetry, "node {} has not been replaced yet; see 'pastdb status'", culprit);
  }
  AwaitAllAtRest(current, stop);
  InspectOnce(*current(), false, stop, report);
  return report;
}

}  // namespace pastdb::cluster
