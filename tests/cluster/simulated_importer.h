#pragma once

#include <deque>

#include "cluster/import_batches.h"
#include "storage/catalog/producers.h"
#include "tests/cluster/simulated_clients.h"

namespace pastdb::testing::simulated {

// Stages one import after another, each through some node, and commits or abandons it. The Clients
// check the edges. Each import also has an object, a location and a receipt, all named after it.
class Importer {
 public:
  Importer(SimulatedCluster& all, Clients& clients) : all_(all), clients_(clients) {}

  // `at` receives the next import, if one is due.
  void Step(Machine& at) {
    if (Receiver() == nullptr) Begin(at);
    Machine* receiver = Receiver();
    if (receiver == nullptr) return;
    while (!queue_.empty() && Send(*receiver) && all_.random.Chance(0.8)) {
    }
    if (!queue_.empty()) return all_.random.Chance(0.03) ? GiveUp() : void();
    if (!batches_) return void(node_ = kNoNode);
    if (!flush_) flush_ = receiver->visibility->Ask();
    if (all_.random.Chance(0.05)) {
      queue_.push_back(batches_->Abandon());
    } else if (receiver->visibility->Await(*flush_, {Clock::now()}, [] {})) {
      const std::string name = NameOf(imports_.size() - 1);
      queue_.push_back(batches_->Commit({name, 1}, {{name, ""}}));
    } else {
      return;
    }
    batches_.reset();
    Send(*receiver);
  }

  // Whether an import has begun, and its last batch is yet to be made.
  bool IsStaging() { return Receiver() != nullptr && batches_.has_value(); }

  // As a node does that cannot log the end of its import.
  void GiveUp() {
    if (Machine* receiver = Receiver()) receiver->participant->shards().Seal();
    node_ = kNoNode;
  }

  // Whatever its round, a node has all of an import's records that it should have, or none.
  void CheckRecords(const Machine& machine, bool is_settled = false) const {
    if (!machine.is_up) return;
    const auto snapshot = machine.part->Current();
    for (std::size_t i = 0; i < imports_.size(); ++i) {
      const std::string name = NameOf(i);
      const bool is_stored = IsStored(*snapshot, i);
      const auto has = [&](Label label) {
        const std::optional<VertexId> id = snapshot->Find(label, name);
        Check(!id || !is_settled || snapshot->Property(label, *id, "import") == Value(name),
              "a vertex with its property");
        return id.has_value();
      };
      Check(snapshot->Receipts(name).contains("") == is_stored, "a receipt with its import");
      Check(has(Label::kLocation) == is_stored, "a location with its import");
      const bool is_replica =
          all_.agreed.layout->placement.KeepsObjects(machine.node, SlotOfKey(name));
      Check(has(Label::kObject) ? is_stored : !(is_stored && is_settled && is_replica),
            "an object with its import");
    }
  }

  // Once the cluster has settled. Tells the Clients which edges they must find.
  void Finish() {
    for (Machine& machine : all_.machines) {
      CheckRecords(machine, /*is_settled=*/true);
      Check(!machine.participant->MakeReport().is_importing, "no staged rows left over");
    }
    for (std::size_t i = 0; i < imports_.size(); ++i) {
      const bool is_stored = IsStored(*all_.machines.front().part->Current(), i);
      clients_.Decide(imports_[i], is_stored);
      ++all_.events[is_stored ? "import_done" : "import_discarded"];
    }
  }

 private:
  static std::string NameOf(std::size_t import) { return fmt::format("import {}", import); }

  static bool IsStored(const storage::Snapshot& snapshot, std::size_t import) {
    return storage::StoredLastBatch(snapshot.catalog(), NameOf(import)).sequence > 0;
  }

  // Null if no import is open, or its node has crashed since.
  Machine* Receiver() {
    Machine* machine = all_.Find(node_);
    return machine != nullptr && machine->is_up && machine->starts == start_ ? machine : nullptr;
  }

  void Begin(Machine& at) {
    const std::shared_ptr<const cluster::Layout> layout = at.participant->history().Latest().layout;
    if (!at.is_up || !at.participant->IsLive() || layout->target || !layout->Lost().empty()) return;
    node_ = at.node;
    start_ = at.starts;
    flush_.reset();
    queue_.clear();
    const std::string name = NameOf(imports_.size());
    batches_.emplace("staged " + name, layout->Tenure(), at.part->Current()->contents().totals);
    const auto stage = [&](StreamedRows rows, const Buffer<LocationId>& locations) {
      std::ranges::move(batches_->Stage(std::move(rows), locations), std::back_inserter(queue_));
    };
    for (const Label label : {Label::kLocation, Label::kObject})
      stage(VertexBatch{label, Column::Of(name), {}, {{"import", Column::Of(name)}}}, {});
    std::vector<EdgeBatch> parts;
    imports_.push_back(clients_.NewRowsInParts(3, parts));
    for (const EdgeBatch& edges : parts) {
      Buffer<LocationId> locations;
      for (const auto& point : edges.points) locations.push_back(RawPointId(Space::kEarth, *point));
      stage(edges, locations);
    }
  }

  bool Send(Machine& at) {
    const cluster::PinnedSnapshot now = at.participant->history().Latest();
    std::vector<cluster::Verdict> verdicts;
    all_.Try([&] {
      verdicts =
          at.link->Ask(cluster::LeaderFor(queue_.front(), now.layout->Live()),
                       cluster::Submit{now.version, now.layout->shards_epoch, {queue_.front()}});
    });
    if (verdicts.empty()) return false;
    Check(!verdicts[0].refusal, "an import's batches in order");
    queue_.pop_front();
    return true;
  }

  SimulatedCluster& all_;
  Clients& clients_;
  std::vector<std::size_t> imports_;  // The number that the Clients know each by.

  // The last import.
  NodeId node_ = kNoNode;
  int start_ = 0;
  std::optional<cluster::ImportBatches> batches_;  // Until its last batch is made.
  std::deque<cluster::LoggedBatch> queue_;
  std::optional<std::uint64_t> flush_;
};

}  // namespace pastdb::testing::simulated
