#pragma once

#include <functional>
#include <list>

#include "cluster/rounds/coordinator.h"
#include "cluster/rounds/participant.h"
#include "tests/support/memory_file_system.h"
#include "tests/support/testing.h"

namespace pastdb::testing {

// The real Coordinators, Participants and Stores, driven by one thread. The network, etcd and the
// file systems are in memory, and fail by chance. Wherever a coordinator waits, anything else may
// happen: that is `meanwhile`.
class SimulatedCluster {
 public:
  class Link;

  struct Machine {
    Machine(SimulatedCluster& all, NodeId its_node)
        : node(its_node), disk([this, &all] { return all.SyncFails(*this); }) {}
    ~Machine() { Crash(); }  // Spares the store from flushing.

    void Crash() {
      is_up = false;
      disk.Crash();
    }

    // To others, a node that has crashed or whose disk has failed is one that does not answer.
    template <typename Work>
    auto Run(Work work) {
      try {
        return work();
      } catch (const Error& error) {
        if (is_up && error.code() != ErrorCode::kDisk) throw;
        throw cluster::Unreachable(node, error.what());
      }
    }

    NodeId node;
    bool is_up = false;
    bool sync_has_failed = false;  // Since the last start.
    bool is_present = false;
    std::optional<cluster::Revision> fenced;  // Since it got its lease.
    MemoryFileSystem disk;
    std::map<cluster::LogShardName, storage::LogPosition> logged;

    // Made anew by each start.
    std::optional<cluster::Part> part;
    std::unique_ptr<Link> link;
    std::unique_ptr<cluster::Visibility> visibility;
    std::unique_ptr<cluster::Participant> participant;
    int starts = 0;
  };

  class Link : public cluster::Network {
   public:
    // A coordinator is on no machine.
    Link(SimulatedCluster& all, Machine* from) : all_(all), from_(from) {}

    cluster::Answer Call(NodeId node, const cluster::Request& request, cluster::PieceSink take,
                         const Deadline& /*deadline*/) override {
      if (from_ == nullptr) all_.meanwhile();
      Machine* to = all_.Find(node);
      const auto require_link = [&](bool works) {
        if (!works || to == nullptr || !to->is_up || (from_ != nullptr && !from_->is_up))
          throw cluster::Unreachable(node, "no answer");
      };
      require_link(true);
      if (to != from_ && all_.Fails()) {
        all_.late.emplace_back([&all = all_, node, request] {
          Link(all, all.Find(node)).Call(node, request, [](const cluster::Answer&) {}, {});
        });
        require_link(false);
      }
      if (std::holds_alternative<cluster::Pull>(request) && all_.Fails())
        return cluster::Pulled{.is_busy = true};
      cluster::Answer answer = to->Run([&] { return to->participant->Handle(request, take); });
      if (const auto* append = std::get_if<cluster::Append>(&request))
        Check(append->position == ++to->logged[append->shard], "no gap or repeat in a log");
      if (const auto* prepare = std::get_if<cluster::Prepare>(&request))
        ++all_.prepared[prepare->attempt];
      if (auto* loads = std::get_if<cluster::Loads>(&answer)) {
        // Each edge stands for many, so that a few are worth balancing.
        for (cluster::Weights& weights : loads->edges) {
          for (auto& [partition, edges] : weights) edges *= 1000;
        }
      }
      require_link(to == from_ || !all_.Fails());
      return answer;
    }

    void RunConcurrently(std::size_t count, absl::FunctionRef<void(std::size_t)> task) override {
      std::exception_ptr failure;
      const std::size_t first = all_.random.Below(count);
      for (std::size_t i = 0; i < count; ++i) {
        try {
          task((first + i) % count);
        } catch (const Error& error) {
          if (error.error_class() != ErrorClass::kRetry ||
              std::string_view(error.what()).find("internal error") != std::string_view::npos)
            FAIL(error.what());
          if (!failure) failure = std::current_exception();
        }
      }
      if (failure) std::rethrow_exception(failure);
    }

   private:
    SimulatedCluster& all_;
    Machine* from_;
  };

  class Store : public cluster::Agreement {
   public:
    Store(SimulatedCluster& all, bool is_coordinator)
        : all_(all), is_coordinator_(is_coordinator) {}

    cluster::Agreed Read() override {
      Reach();
      return all_.agreed;
    }

    cluster::Membership ReadMembership() override {
      Reach();
      cluster::Membership membership{.instructions = all_.instructions};
      for (const Machine& machine : all_.machines) {
        if (machine.is_present) membership.present[machine.node] = {};
      }
      return membership;
    }

    std::optional<cluster::Revision> Swap(cluster::Revision since, const cluster::Head& head,
                                          const cluster::Layout* layout) override {
      const auto swap = [&agreed = all_.agreed, &attempts = all_.attempts, since, head,
                         layout = layout == nullptr
                                      ? nullptr
                                      : std::make_shared<const cluster::Layout>(*layout)] {
        if (agreed.revision != since) return std::optional<cluster::Revision>();
        attempts[head.round] = head.attempt;
        agreed = {since + 1, head, layout ? layout : agreed.layout};
        return std::optional(agreed.revision);
      };
      if (is_coordinator_ && all_.Fails()) {
        all_.late.emplace_back(swap);
        Fail(ErrorClass::kRetry, "etcd is slow");
      }
      Reach();
      const std::optional<cluster::Revision> revision = swap();
      Reach();
      return revision;
    }

    void Instruct(NodeId node, std::optional<cluster::Instruction> instruction) override {
      all_.instructions.erase(node);
      if (instruction) all_.instructions[node] = *instruction;
    }

   private:
    void Reach() {
      if (!is_coordinator_) return;
      all_.meanwhile();
      if (all_.Fails()) Fail(ErrorClass::kRetry, "etcd did not answer");
    }

    SimulatedCluster& all_;
    bool is_coordinator_;
  };

  SimulatedCluster(Random& chance, const cluster::Rules& its_rules, std::size_t nodes)
      : random(chance), rules(its_rules), policy_{nodes, kSecond, 4 * kSecond} {
    for (std::size_t i = 0; i < nodes; ++i) Register(Start(Add()));
    for (std::size_t i = 0; i < coordinators_.size(); ++i) Replace(i);
  }

  bool Fails() { return fault_chance > 0 && random.Chance(fault_chance); }

  Machine* Find(NodeId node) { return by_node_.contains(node) ? by_node_.at(node) : nullptr; }

  // A failed sync either ends the process, or leaves it running and unsure of what was stored.
  bool SyncFails(Machine& machine) {
    if (!machine.is_up) return true;
    if (!Fails() || random.Chance(0.6)) return false;
    const bool crashes = random.Chance(0.5);
    ++events[crashes ? "crash_at_sync" : "sync_failed"];
    if (crashes) machine.Crash();
    return machine.sync_has_failed = true;
  }

  Machine& Add() {
    Machine& machine = machines.emplace_back(*this, ++last_node_);
    return *(by_node_[machine.node] = &machine);
  }

  void Remove(Machine& machine) {
    by_node_.erase(machine.node);
    machines.remove_if([&](const Machine& other) { return &other == &machine; });
  }

  // The machine is new, or has crashed. If its disk fails while it starts, it starts again.
  Machine& Start(Machine& machine) {
    const cluster::Agreed fenced = for_nodes_.Fence();
    machine.participant.reset();
    do {
      machine.Crash();
      machine.part.reset();
      machine.disk.Recover({random.Chance(0.5), Pick<double>(random, {0, 0, 0.5, 1})});
      machine.is_up = true;
      machine.sync_has_failed = false;
      try {
        machine.part.emplace("/in-memory/part", rules.settings, fenced.head.attempt,
                             machine.disk.files(), /*merges_in_background=*/false);
      } catch (const Error& error) {
        if (!machine.sync_has_failed) FAIL(error.what());
      }
    } while (machine.sync_has_failed);
    machine.part->store().Subscribe([this](const storage::ChangeSet& changes) {
      if (on_commit) on_commit(changes);
    });
    machine.is_present = false;
    machine.fenced.reset();
    machine.link = std::make_unique<Link>(*this, &machine);
    machine.visibility = std::make_unique<cluster::Visibility>();
    machine.participant = std::make_unique<cluster::Participant>(
        machine.node, fenced, rules.settings, *machine.part, *machine.link, *machine.visibility);
    ++machine.starts;
    return machine;
  }

  // The first call gets its lease, and the next fences.
  void Register(Machine& machine) {
    if (!machine.is_up || machine.fenced) return;
    if (std::exchange(machine.is_present, true)) machine.fenced = for_nodes_.Fence().revision;
  }

  static void Expire(Machine& machine) {
    machine.is_present = false;
    machine.fenced.reset();
  }

  // One that is in the middle of a step is paused, and does nothing.
  void Coordinate(std::size_t index) {
    if (std::exchange(is_stepping_.at(index), true)) return;
    now_ += kSecond / 2;
    Try([&] { coordinators_.at(index)->Step(now_, 0); });
    is_stepping_.at(index) = false;
  }

  void Replace(std::size_t index) {
    if (!is_stepping_.at(index))
      coordinators_.at(index).emplace(for_coordinators_, link_, rules, policy_, log_);
  }

  // Whether it succeeds. Only a failure that calls for a retry is allowed.
  bool Try(absl::FunctionRef<void()> work) {
    try {
      work();
      return true;
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry) FAIL(error.what());
      last_failure = error.what();
      return false;
    }
  }

  Random& random;
  cluster::Rules rules;
  double fault_chance = 0;
  std::function<void()> meanwhile = [] {};
  std::function<void(const storage::ChangeSet&)> on_commit;
  std::vector<std::function<void()>> late;  // Messages that are still on their way.
  cluster::Agreed agreed;
  std::map<cluster::Round, cluster::Attempt> attempts;  // The committed ones.
  std::map<cluster::Attempt, int> prepared;             // On how many nodes.
  std::map<NodeId, cluster::Instruction> instructions;
  std::list<Machine> machines;
  std::map<std::string, int> events;
  std::string last_failure;

 private:
  cluster::Policy policy_;
  cluster::LogEvent log_ = [this](std::string_view, std::string_view event, const Map&) {
    ++events[std::string(event)];
  };
  Store for_nodes_{*this, false};
  Store for_coordinators_{*this, true};
  Link link_{*this, nullptr};
  std::array<std::optional<cluster::Coordinator>, 2> coordinators_;
  std::array<bool, 2> is_stepping_{};
  std::map<NodeId, Machine*> by_node_;
  NodeId last_node_ = kNoNode;
  Micros now_ = 0;
};

}  // namespace pastdb::testing
