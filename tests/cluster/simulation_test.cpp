#include <fmt/ranges.h>

#include "tests/cluster/simulated_importer.h"
#include "tests/support/snapshot_diff.h"

namespace pastdb::testing::simulated {
namespace {

using cluster::Instruction;

// One seed's run of faults.
class Schedule {
 public:
  explicit Schedule(Random& random, bool edits_say_round = true)
      : random_(random),
        edits_say_round_(edits_say_round),
        all_(random,
             {.copies = Pick<int>(random, {2, 3}),
              .mapping = Pick<cluster::Mapping>(
                  random, {cluster::Mapping::kBounded, cluster::Mapping::kZOrder})},
             random.Between(2, 5)),
        clients_(all_, kProducers) {}

  void Run() {
    if (random_.Chance(0.25)) all_.on_commit = [&](const auto& changes) { Note(changes); };
    all_.Coordinate(0);
    all_.fault_chance = Pick<double>(random_, {0, 0.003, 0.02});
    all_.meanwhile = [&] {
      while (depth_ < 2 && random_.Chance(0.03)) Act();
    };
    for (int step = 0; step < 250; ++step) Act();
    all_.meanwhile = [] {};
    all_.fault_chance = 0;
    Finish();
  }

  // Few imports of Run get as far as their commit, so this has all its faults in those rounds.
  void RunImports() {
    for (int import = 0; import < 4; ++import) {
      Repair();
      Machine& at = all_.machines.front();
      do {
        all_.Coordinate(0);
        clients_.Write(at, 0, 2);
        importer_.Step(at);
      } while (importer_.IsStaging());
      all_.fault_chance = Pick<double>(random_, {0.01, 0.03});
      for (int step = 0; step < 6; ++step) {
        all_.Coordinate(0);
        clients_.Read(at, Order::kST);
        for (const Machine& machine : all_.machines) importer_.CheckRecords(machine);
      }
      all_.fault_chance = 0;
    }
    Finish();
  }

  bool AreQueriesSerial() const { return clients_.AreQueriesSerial(); }

  void AddTo(std::map<std::string, int>& events) const {
    for (const auto& [event, count] : all_.events) events[event] += count;
    events["write_done"] += static_cast<int>(clients_.CountDone());
    events["drop_done"] += static_cast<int>(clients_.CountDropped());
    events["read_done"] += reads_;
  }

 private:
  static constexpr std::size_t kProducers = 3;

  struct RoundChanges {
    int nodes = 0;
    storage::ObjectTimes listed;
    ObjectsAndTimes differing;
  };

  void Finish() {
    importer_.GiveUp();
    Repair();
    importer_.Finish();
    for (const Order order : storage::kOrders)
      REQUIRE(clients_.Read(*all_.Find(all_.agreed.layout->Live().front()), order));
    clients_.CheckEveryCopy();
    CheckChangeSets();
  }

  void Note(const storage::ChangeSet& changes) {
    RoundChanges& round = changes_[changes.after->contents().totals.commit];
    ++round.nodes;
    round.differing.merge(DiffSnapshots(*changes.before, *changes.after));
    for (const auto& [object, times] : changes.ChangedObjects()) {
      for (const Micros time : {times.from, times.to - 1})
        storage::Cover(round.listed, object, time);
    }
  }

  // A node that finishes a round by restarting has no change set for it.
  void CheckChangeSets() {
    for (const auto& [round, changes] : changes_) {
      const int prepared = all_.prepared.at(all_.attempts.at(round));
      REQUIRE(changes.nodes <= prepared);
      if (changes.nodes < prepared) continue;
      REQUIRE(Covers(changes.listed, changes.differing));
      all_.events["change_set_checked"] += changes.differing.empty() ? 0 : 1;
    }
  }

  bool Is(const Machine& machine, Instruction instruction) const {
    return cluster::Membership{{}, all_.instructions}.Says(machine.node, instruction);
  }

  // What a running process does by itself.
  void Tend(Machine& machine) {
    if (!machine.is_up) return;
    if (Is(machine, Instruction::kStandDown)) {
      SimulatedCluster::Expire(machine);
    } else {
      all_.Register(machine);
    }
    all_.Try([&] {
      machine.Run([&] {
        machine.participant->Tend({});
        if (random_.Chance(0.2)) machine.part->store().Settle();
      });
    });
    const bool may_be_replaced = all_.instructions.contains(machine.node) ||
                                 (!machine.participant->IsLive() && machine.part->HasTakenPart());
    if (!may_be_replaced || all_.agreed.layout->members.contains(machine.node)) return;
    if (!Is(machine, Instruction::kDrain)) all_.Start(all_.Add());
    all_.Remove(machine);
  }

  // A second disk is never wiped before the copies on the first have been replaced.
  void Wipe(Machine& machine) {
    const cluster::Layout& layout = *all_.agreed.layout;
    const auto is_gone = [&](const auto& member) { return all_.Find(member.first) == nullptr; };
    if (depth_ > 1 || !layout.IsLive(machine.node) || !layout.Lost().empty() ||
        std::ranges::any_of(layout.members, is_gone))
      return;
    all_.late.clear();
    all_.Remove(machine);
    all_.Start(all_.Add());
  }

  void Act() {
    ++depth_;
    Machine& machine =
        *std::next(all_.machines.begin(), random_.Between(0, std::ssize(all_.machines) - 1));
    double dice = random_.Uniform(0, 100);
    const auto in = [&](double percent) { return (dice -= percent) < 0; };
    if (in(22)) {
      all_.Coordinate(depth_ > 1 || random_.Chance(0.05) ? 1 : 0);
    } else if (in(13)) {
      clients_.Write(machine, random_.Below(kProducers), random_.Between(1, 4));
    } else if (in(10)) {
      clients_.WriteQuery(machine, random_.Below(kProducers), edits_say_round_);
    } else if (in(9)) {
      reads_ += clients_.Read(machine, Pick<Order>(random_, {Order::kKT, Order::kST})) ? 1 : 0;
    } else if (in(6)) {
      importer_.CheckRecords(machine);
      importer_.Step(machine);
    } else if (in(4)) {
      if (!all_.late.empty()) {
        std::swap(all_.late.back(), all_.late[random_.Below(all_.late.size())]);
        const std::function<void()> deliver = std::move(all_.late.back());
        all_.late.pop_back();
        all_.Try(deliver);
      }
    } else if (in(8)) {
      if (!machine.is_up)
        random_.Chance(0.5) ? SimulatedCluster::Expire(machine) : void(all_.Start(machine));
    } else if (in(0.8)) {
      machine.Crash();
    } else if (in(0.8)) {
      SimulatedCluster::Expire(machine);
    } else if (in(0.5)) {
      all_.Replace(random_.Below(2));
    } else if (in(0.3)) {
      Wipe(machine);
    } else if (in(0.3)) {
      if (all_.machines.size() < 7) all_.Start(all_.Add());
    } else if (in(0.3)) {
      if (all_.instructions.empty() && all_.agreed.layout->Live().size() > 2 &&
          all_.agreed.layout->IsLive(machine.node))
        all_.instructions[machine.node] = Instruction::kDrain;
    } else {
      Tend(machine);
    }
    --depth_;
  }

  std::string Describe() const {
    const cluster::Layout& layout = *all_.agreed.layout;
    std::string text = fmt::format("\nlive {}, lost {}, ring {}, moving {}", layout.Live(),
                                   layout.Lost(), layout.placement.ring, layout.target.has_value());
    for (const Machine& machine : all_.machines) {
      text += fmt::format(
          "\nnode {}: present {}, live {}, has taken part {}, drains {}, stands down {}",
          machine.node, machine.is_present, machine.participant->IsLive(),
          machine.part->HasTakenPart(), Is(machine, Instruction::kDrain),
          Is(machine, Instruction::kStandDown));
    }
    return fmt::format("{}\n{}\nlast: {}", text, all_.events, all_.last_failure);
  }

  void Repair() {
    constexpr int kQuietSteps = 4;
    all_.Replace(0);  // As by an election, which ends the other one.
    int quiet = 0;
    for (int step = 0; quiet < kQuietSteps; ++step) {
      if (step == 400) FAIL("the cluster never settled:" << Describe());
      const cluster::Round round = all_.agreed.head.round;
      for (auto machine = all_.machines.begin(); machine != all_.machines.end();) {
        if (!machine->is_up) all_.Start(*machine);
        Tend(*machine++);
      }
      all_.Coordinate(0);
      const cluster::Layout& layout = *all_.agreed.layout;
      const bool is_whole =
          !layout.target && layout.Lost().empty() && layout.placement.ring == layout.Live() &&
          layout.members.size() == all_.machines.size() &&
          std::ranges::all_of(layout.Live(), [&](NodeId node) { return all_.Find(node); });
      quiet = is_whole && round == all_.agreed.head.round ? quiet + 1 : 0;
    }
  }

  Random& random_;
  bool edits_say_round_;
  SimulatedCluster all_;
  Clients clients_;
  Importer importer_{all_, clients_};
  std::map<cluster::Round, RoundChanges> changes_;
  int depth_ = 0;
  int reads_ = 0;
};

TEST_CASE("Simulated faults lose nothing, double nothing, and are repaired",
          "[seeded][simulation]") {
  std::map<std::string, int> events;
  int seeds = 0;
  ForEachSeed(100, [&](Random& random) {
    Schedule schedule(random);
    schedule.Run();
    REQUIRE(schedule.AreQueriesSerial());
    schedule.AddTo(events);
    ++seeds;
  });
  // The schedules must really get to these.
  for (const char* event :
       {"import_done", "import_discarded", "write_done", "drop_done", "read_done", "node_lost",
        "node_removed", "node_failing", "move_finished", "move_given_up", "crash_at_sync",
        "sync_failed", "change_set_checked", "query_done", "query_conflict",
        "read_without_lease"}) {
    CAPTURE(event);
    CHECK(events[event] >= seeds / 100);
    fmt::print("{}: {}\n", event, events[event]);
  }
}

TEST_CASE("The simulation finds lost updates if edits do not say which round they read") {
  bool is_found = false;
  for (int seed = 1; seed <= 20 && !is_found; ++seed) {
    Random random(seed);
    Schedule schedule(random, /*edits_say_round=*/false);
    schedule.Run();
    is_found = !schedule.AreQueriesSerial();
  }
  CHECK(is_found);
}

TEST_CASE("Simulated faults in the round that commits an import leave all of it or nothing",
          "[seeded][simulation]") {
  std::map<std::string, int> events;
  int seeds = 0;
  ForEachSeed(30, [&](Random& random) {
    Schedule schedule(random);
    schedule.RunImports();
    schedule.AddTo(events);
    ++seeds;
  });
  for (const char* event : {"import_done", "import_discarded", "crash_at_sync", "sync_failed"}) {
    CAPTURE(event);
    CHECK(events[event] >= seeds / 10);
    fmt::print("{}: {}\n", event, events[event]);
  }
}

TEST_CASE("A seed of the simulation replays the same schedule", "[seeded]") {
  ForEachSeed(4, [](const Random& seeded) {
    const auto run = [&] {
      Random random = seeded;
      Schedule schedule(random);
      schedule.Run();
      std::map<std::string, int> events;
      schedule.AddTo(events);
      return std::pair(events, random.Below(UINT64_MAX));
    };
    CHECK(run() == run());
  });
}

TEST_CASE("A thousand simulated nodes place their data and run a round") {
  constexpr std::size_t kNodes = 1000;
  Random random(1);
  SimulatedCluster all(random, {}, kNodes);
  all.Coordinate(0);
  all.Coordinate(0);
  REQUIRE(all.agreed.layout->Live().size() == kNodes);
  Clients clients(all, kNodes);
  std::size_t producer = 0;
  for (Machine& machine : all.machines) clients.Write(machine, producer++, 50);
  REQUIRE(clients.CountDone() == kNodes);
  all.Coordinate(0);
  all.Coordinate(0);
  CHECK(all.agreed.head.round == 2);
  all.Register(all.machines.front());
  for (const Order order : storage::kOrders) REQUIRE(clients.Read(all.machines.front(), order));
  clients.CheckEveryCopy();
  for (const Machine& machine : all.machines) CHECK(machine.part->CountEdges(Order::kST) > 0);
}

}  // namespace
}  // namespace pastdb::testing::simulated
