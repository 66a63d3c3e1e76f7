#pragma once

#include <ranges>
#include <set>

#include "cluster/dispatcher.h"
#include "cluster/part/backfill.h"
#include "cluster/placement/routes.h"
#include "tests/cluster/simulated_cluster.h"

namespace pastdb::testing::simulated {

using storage::Order;
using Machine = SimulatedCluster::Machine;

// Every location is a raw point, and an edge's time names the edge.
inline Region RegionOf(LocationId location) {
  static const Grid kGrid(Space::kEarth, storage::Settings().region_metres);
  return kGrid.RegionOf(location);
}

inline void ForEachEdge(const storage::Snapshot& snapshot, Order order,
                        absl::FunctionRef<void(const storage::Triple&)> visit) {
  snapshot.ReadEdges(order, {})->Scan({}, [&](const storage::Edges& edges) {
    for (std::size_t row = 0; row < edges.size(); ++row)
      visit({edges.objects[row], edges.times[row], edges.locations[row]});
  });
}

inline void CheckAmounts(const storage::Cells& cells, const storage::Snapshot& snapshot,
                         Order order) {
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
    if (!at.is_up || !at.participant->IsLive()) return;
    Open& open = open_[producer];
    if (open.batch.rows.empty())
      open = NewBatch(std::to_string(producer), open.batch.id.sequence, edges);
    Send(at, open);
  }

  // Takes one step of a client's writing query: it reads the whole graph, or sends the edit that it
  // made of that. No client waits for the turn to write, as if every failover were at its worst.
  // Without `says_round`, the edit does not say what the query has read.
  void WriteQuery(Machine& at, std::size_t client, bool says_round) {
    Open& open = queries_[client];
    if (!open.batch.rows.empty())
      return at.is_up && at.participant->IsLive() ? Send(at, open) : void();
    if (!Read(at, Order::kKT)) return;
    open = NewBatch(fmt::format("query {}", client), open.batch.id.sequence, 1);
    if (says_round) open.batch.read_round = last_read_;
    std::set<std::size_t> seen;
    for (const auto& [query, earlier] : seen_by_) {
      if (batches_[query].is_visible) seen.insert(query);
    }
    seen_by_[open.index] = std::move(seen);
  }

  // Each query has read all that the others wrote. So the stored ones equal a serial order only if
  // each has seen exactly the queries before it in that order.
  bool AreQueriesSerial() const {
    std::multimap<std::size_t, std::size_t> by_count;
    for (const auto& [query, seen] : seen_by_) {
      if (batches_[query].is_visible) by_count.emplace(seen.size(), query);
    }
    std::set<std::size_t> earlier;
    for (const auto& [count, query] : by_count) {
      if (seen_by_.at(query) != earlier) return false;
      earlier.insert(query);
    }
    return true;
  }

  // Whether it got an answer.
  bool Read(Machine& at, Order order) {
    if (!at.is_up) return false;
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
    all_.events["read_without_lease"] += at.fenced ? 0 : 1;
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

  // Edges for another writer, which must store all the parts or none. Returns a number for Decide.
  std::size_t NewRowsInParts(std::size_t count, std::vector<EdgeBatch>& parts) {
    const Micros first = std::ssize(edges_);
    while (parts.size() < count) parts.push_back(NewRows(random_.Between(1, 4), first));
    batches_.push_back({first, std::ssize(edges_), Fate::kUnknown});
    return batches_.size() - 1;
  }

  void Decide(std::size_t batch, bool is_stored) {
    batches_[batch].fate = is_stored ? Fate::kDone : Fate::kRefused;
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

  void Send(Machine& at, Open& open) {
    const cluster::PinnedSnapshot now = at.participant->history().Latest();
    Fate& fate = batches_[open.index].fate;
    std::vector<cluster::Verdict> verdicts;
    const auto submit = [&] {
      verdicts = at.link->Ask(cluster::LeaderFor(open.batch, now.layout->Live()),
                              cluster::Submit{now.version, now.layout->shards_epoch, {open.batch}});
    };
    if (!all_.Try(submit)) fate = Fate::kUnknown;
    if (!verdicts.empty() && verdicts[0].conflicts) {
      fate = Fate::kRefused;  // Even if an earlier try is still on its way.
      ++all_.events["query_conflict"];
      open.batch.rows.clear();
    } else if (!verdicts.empty()) {
      Check(!verdicts[0].refusal && (fate == Fate::kUnknown || !verdicts[0].duplicate),
            "a true verdict");
      fate = Fate::kDone;
      all_.events["query_done"] += seen_by_.contains(open.index) ? 1 : 0;
      flushes_.push_back({at.node, at.starts, at.visibility->Ask(), open.index});
    }
    if (fate == Fate::kDone || random_.Chance(0.1)) open.batch.rows.clear();
  }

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

  // `first` is the first edge of the write that the rows belong to.
  EdgeBatch NewRows(std::size_t size, Micros first) {
    EdgeBatch rows;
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
    return rows;
  }

  Open NewBatch(const std::string& producer, std::uint64_t settled, std::size_t size) {
    const Micros first = std::ssize(edges_);
    const EdgeBatch rows = NewRows(size, first);
    const storage::Mutations mutations =
        random_.Chance(0.4) ? NewMutations() : storage::Mutations();
    batches_.push_back({first, std::ssize(edges_)});
    const BatchId id{producer, settled + 1, settled};
    return {mutations.empty() ? cluster::Logged(id, rows)
                              : cluster::LoggedEdit(id, {mutations, {rows}}),
            batches_.size() - 1};
  }

  bool Gather(Machine& at, Order order, std::multiset<Micros>& seen) {
    const auto pinned = at.Run([&] {
      return at.participant->PinLatest(at.fenced, {}, [&] { return all_.agreed.version(); });
    });
    if (!pinned || !at.participant->IsLive()) return false;
    // Even a query that reads from this node alone must not go back in time.
    Check(pinned->version.round >= last_read_, "no earlier round than one that has been read");
    last_read_ = pinned->version.round;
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
  std::map<std::size_t, Open> queries_;                   // By client.
  std::map<std::size_t, std::set<std::size_t>> seen_by_;  // Queries, by their batches.
  cluster::Round last_read_ = 0;
  std::vector<Sent> batches_;
  std::vector<std::pair<std::string, LocationId>> edges_;
  std::vector<Flush> flushes_;
};

}  // namespace pastdb::testing::simulated
