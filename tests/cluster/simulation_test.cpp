#include <ranges>
#include <set>

#include <fmt/ranges.h>

#include "cluster/dispatcher.h"
#include "cluster/part/backfill.h"
#include "cluster/placement/routes.h"
#include "tests/cluster/simulated_cluster.h"
#include "tests/support/snapshot_diff.h"

namespace pastdb::testing {
namespace {

using cluster::Instruction;
using storage::Order;
using Machine = SimulatedCluster::Machine;

// Every location is a raw point, and an edge's time names the edge.
Region RegionOf(LocationId location) {
  static const Grid kGrid(Space::kEarth, storage::Settings().region_metres);
  return kGrid.RegionOf(location);
}

void ForEachEdge(const storage::Snapshot& snapshot, Order order,
                 absl::FunctionRef<void(const storage::Triple&)> visit) {
  snapshot.ReadEdges(order, {})->Scan({}, [&](const storage::Edges& edges) {
    for (std::size_t row = 0; row < edges.size(); ++row)
      visit({edges.objects[row], edges.times[row], edges.locations[row]});
  });
}

void CheckAmounts(const storage::Cells& cells, const storage::Snapshot& snapshot, Order order) {
  ForEachEdge(snapshot, order, [&](const storage::Triple& edge) {
    const Slot slot = SlotOf(edge.object);
    const Region region = RegionOf(edge.location);
    const storage::Amount amount = cells.amount(order, order == Order::kKT ? slot : region);
    Check(amount == storage::Amount::kSome ||
              cells.has(order, slot, region) == (amount == storage::Amount::kAll),
          "cells to agree with their amounts");
  });
}

// Writers and readers of a simulated cluster, who check all that they are told.
class Clients {
 public:
  Clients(SimulatedCluster& all, std::size_t producers)
      : all_(all), random_(all.random), open_(producers) {}

  // Sends a producer's open batch again, or else a new one.
  void Write(Machine& at, std::size_t producer, std::size_t edges) {
    const cluster::PinnedSnapshot now = at.participant->history().Latest();
    if (!at.is_up || !at.participant->IsLive()) return;
    Open& open = open_[producer];
    if (open.batch.rows.empty()) open = NewBatch(producer, open.batch.id.sequence, edges);
    Fate& fate = batches_[open.index].fate;
    std::vector<cluster::Verdict> verdicts;
    const auto submit = [&] {
      verdicts = at.link->Ask(cluster::LeaderFor(open.batch.id.producer, now.layout->Live()),
                              cluster::Submit{now.version, now.layout->shards_epoch, {open.batch}});
    };
    if (!all_.Try(submit)) fate = Fate::kUnknown;
    if (!verdicts.empty()) {
      Check(!verdicts[0].refusal && (fate == Fate::kUnknown || !verdicts[0].duplicate),
            "a true verdict");
      fate = Fate::kDone;
      flushes_.push_back({at.node, at.starts, at.visibility->Ask(), open.index});
    }
    if (fate == Fate::kDone || random_.Chance(0.1)) open.batch.rows.clear();
  }

  // Whether it got an answer.
  bool Read(Machine& at, Order order) {
    if (!at.is_up || !at.fenced) return false;
    std::erase_if(flushes_, [&](const Flush& flush) {
      Machine* machine = all_.Find(flush.node);
      if (machine == nullptr || machine->starts != flush.start) return true;
      const bool is_over = machine->visibility->Await(flush.position, {Clock::now()}, [] {});
      batches_[flush.batch].is_visible |= is_over;
      return is_over;
    });
    std::multiset<Micros> seen;
    bool is_whole = false;
    if (!all_.Try([&] { is_whole = Gather(at, order, seen); }) || !is_whole) return false;
    // From the last, since an edit comes after the batch that it drops.
    for (Sent& batch : batches_ | std::views::reverse) {
      const std::size_t copies = seen.count(batch.first);
      if (batch.dropped_by && batches_[*batch.dropped_by].is_visible) {
        Check(seen.lower_bound(batch.first) == seen.lower_bound(batch.end), "no dropped edge");
        batch.is_dropped = true;
        continue;
      }
      Check(copies <= 1, "no edge twice");
      Check(copies == 0 || batch.fate != Fate::kRefused, "no refused write");
      Check(copies == 1 || !batch.is_visible, "all that has been flushed or read before");
      for (Micros edge = batch.first; edge < batch.end; ++edge)
        Check(seen.count(edge) == copies, "a batch whole or not at all");
      batch.is_visible = copies == 1;
    }
    return true;
  }

  // Each node has exactly what is placed on it, with the keys of its objects.
  void CheckEveryCopy() {
    const cluster::Placement& placement = all_.agreed.layout->placement;
    std::map<NodeId, std::array<std::vector<Micros>, 2>> wanted;
    for (const Sent& batch : batches_) {
      Check(batch.is_visible || batch.fate != Fate::kDone, "every done write");
      for (Micros time = batch.first; batch.is_visible && !batch.is_dropped && time < batch.end;
           ++time) {
        const auto& [key, location] = edges_[time];
        const Slot slot = SlotOfKey(key);
        const cluster::Unit& unit = placement.UnitOf(RegionOf(location));
        Check(unit.primary != unit.secondary, "two nodes for each unit");
        wanted[placement.OwnerOf(slot)][0].push_back(time);
        wanted[unit.primary][1].push_back(time);
        if (placement.copies == 3 || unit.primary == placement.OwnerOf(slot))
          wanted[unit.secondary][1].push_back(time);
      }
    }
    for (const NodeId node : placement.ring) {
      for (std::size_t order = 0; order < 2; ++order) {
        std::vector<Micros> times;
        const auto snapshot = all_.Find(node)->part->Current();
        CheckAmounts(placement.CellsOf(node), *snapshot, storage::kOrders.at(order));
        ForEachEdge(*snapshot, storage::kOrders.at(order), [&](const storage::Triple& edge) {
          times.push_back(edge.time);
          for (const NodeId replica : placement.ReplicaSetOf(SlotOf(edge.object)))
            Check(KeyAt(replica, edge.object) == edges_[edge.time].first, "each object's own key");
        });
        std::ranges::sort(times);
        REQUIRE(times == wanted[node].at(order));
      }
    }
  }

  std::size_t CountDone() const { return std::ranges::count(batches_, Fate::kDone, &Sent::fate); }
  std::size_t CountDropped() const { return std::ranges::count(batches_, true, &Sent::is_dropped); }

 private:
  enum class Fate : std::uint8_t { kRefused, kUnknown, kDone };

  struct Sent {
    Micros first = 0;
    Micros end = 0;
    Fate fate = Fate::kRefused;
    bool is_visible = false;                // Or it was, until it was dropped.
    std::optional<std::size_t> dropped_by;  // An edit that has been sent.
    bool is_dropped = false;
  };

  struct Open {
    cluster::LoggedBatch batch;
    std::size_t index = 0;
  };

  struct Flush {
    NodeId node;
    int start;
    std::uint64_t position;
    std::size_t batch;
  };

  // Changes the edges of one batch that has been seen, and drops those of another, by name or with
  // their object. Empty if it finds none.
  storage::Mutations NewMutations() {
    storage::Mutations mutations;
    for (const bool drops : {false, true}) {
      if (batches_.empty()) break;
      Sent& batch = batches_[random_.Below(batches_.size())];
      if (!batch.is_visible || (drops && batch.dropped_by)) continue;
      if (drops) batch.dropped_by = batches_.size();
      for (Micros time = batch.first; time < batch.end; ++time) {
        const auto& [key, location] = edges_[time];
        if (drops && key.starts_with("own")) {
          mutations.objects[key].is_dropped = true;
        } else {
          mutations.edges[{key, time, RawPointKey(Space::kEarth, location)}].is_dropped = drops;
        }
      }
    }
    return mutations;
  }

  Open NewBatch(std::size_t producer, std::uint64_t settled, std::size_t size) {
    EdgeBatch rows;
    const Micros first = std::ssize(edges_);
    while (rows.size() < size) {
      const std::string key = random_.Chance(0.2)
                                  ? fmt::format("own {}", first)
                                  : Pick<std::string>(random_, {"", "car ", "{fleet}"}) +
                                        std::to_string(random_.Below(20 * open_.size()));
      const double spread = Pick<double>(random_, {0.01, 1, 80});
      const Point point{random_.Uniform(0, spread), random_.Uniform(0, spread)};
      rows.objects.AppendText(key);
      rows.times.push_back(std::ssize(edges_));
      rows.points.emplace_back(point);
      edges_.emplace_back(key, RawPointId(Space::kEarth, point));
    }
    rows.locations.Resize(size);
    const storage::Mutations mutations =
        random_.Chance(0.4) ? NewMutations() : storage::Mutations();
    batches_.push_back({first, std::ssize(edges_)});
    const BatchId id{std::to_string(producer), settled + 1, settled};
    return {mutations.empty() ? cluster::Logged(id, rows)
                              : cluster::LoggedEdit(id, {mutations, {rows}}),
            batches_.size() - 1};
  }

  bool Gather(Machine& at, Order order, std::multiset<Micros>& seen) {
    const auto pinned = at.Run([&] {
      return at.participant->PinLatest(*at.fenced, [&] { return all_.agreed.version(); });
    });
    if (!at.participant->IsLive()) return false;
    cluster::Nodes down;
    std::map<NodeId, cluster::PinnedSnapshot> parts;
    for (const auto& [node, member] : pinned->layout->members) {
      Machine* machine = all_.Find(node);
      const bool is_asked =
          !member.is_lost && machine != nullptr && machine->is_up && !all_.Fails();
      const std::optional<cluster::PinnedSnapshot> part =
          is_asked ? machine->Run([&] { return machine->participant->At(pinned->version); })
                   : std::nullopt;
      if (part) parts[node] = *part;
      if (!part) down.push_back(node);
    }
    const cluster::Routes routes(pinned->layout->placement, down);
    if (!routes.IsComplete()) return false;
    for (const auto& [node, part] : parts) {
      const storage::Cells cells = routes.CellsToRead(node, order);
      for (const Order read : storage::kOrders) CheckAmounts(cells, *part.snapshot, read);
      cluster::CopyEdges(*part.snapshot, cells, 0, [&](const storage::ShuffleBatch& piece) {
        seen.insert(piece.edges.times.begin(), piece.edges.times.end());
      });
    }
    return true;
  }

  std::string KeyAt(NodeId replica, ObjectId id) {
    return all_.Find(replica)->part->Current()->KeyOf(Label::kObject, id);
  }

  SimulatedCluster& all_;
  Random& random_;
  std::vector<Open> open_;
  std::vector<Sent> batches_;
  std::vector<std::pair<std::string, LocationId>> edges_;
  std::vector<Flush> flushes_;
};

// One seed's run of faults.
class Schedule {
 public:
  explicit Schedule(Random& random)
      : random_(random),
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
    Repair();
    for (const Order order : storage::kOrders)
      REQUIRE(clients_.Read(*all_.Find(all_.agreed.layout->Live().front()), order));
    clients_.CheckEveryCopy();
    CheckChangeSets();
  }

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
    } else if (in(18)) {
      clients_.Write(machine, random_.Below(kProducers), random_.Between(1, 4));
    } else if (in(12)) {
      reads_ += clients_.Read(machine, Pick<Order>(random_, {Order::kKT, Order::kST})) ? 1 : 0;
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
  SimulatedCluster all_;
  Clients clients_;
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
    schedule.AddTo(events);
    ++seeds;
  });
  // The schedules must really get to these.
  for (const char* event :
       {"write_done", "drop_done", "read_done", "node_lost", "node_removed", "node_failing",
        "move_finished", "move_given_up", "crash_at_sync", "sync_failed", "change_set_checked"}) {
    CAPTURE(event);
    CHECK(events[event] >= seeds / 100);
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
}  // namespace pastdb::testing
