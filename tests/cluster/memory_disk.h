#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <set>

#include "cluster/part/disk.h"

// A node's storage for the simulation. Every location is a raw point, and an edge's time names it.
namespace pastdb::testing {

struct StoredEdge {
  ObjectId object = 0;
  Micros time = 0;
  LocationId location = 0;

  Region region() const {
    return Grid(Space::kEarth, storage::Settings().region_metres).RegionOf(location);
  }
  storage::Partition PartitionIn(storage::Order order) const {
    return order == storage::Order::kKT ? SlotOf(object) : region();
  }
};

struct StoredData {
  storage::Commit round = 0;
  bool has_taken_part = false;
  std::array<std::vector<StoredEdge>, 2> edges;
  std::map<std::string, storage::SlotRecord> records;
  storage::LastBatches producers;

  // A round's own, or on a disk all that a Backfill has yet to honour.
  std::set<ObjectId> dropped_objects;
  std::set<Micros> mutated_edges;
  std::optional<storage::Commit> awaited;

  bool Hides(const StoredEdge& edge) const {
    return dropped_objects.contains(edge.object) || mutated_edges.contains(edge.time);
  }

  void RemoveHiddenBy(const StoredData& later) {
    for (std::vector<StoredEdge>& in_order : edges)
      std::erase_if(in_order, [&](const StoredEdge& edge) { return later.Hides(edge); });
  }

  void Add(const storage::ShuffleBatch& more) {
    for (const storage::Order order : storage::kOrders) {
      for (std::size_t i = 0; (more.orders & Only(order)) != 0 && i < more.edges.size(); ++i) {
        edges.at(static_cast<std::size_t>(order))
            .push_back({more.edges.objects[i], more.edges.times[i], more.edges.locations[i]});
      }
    }
  }

  void AddEdgesOf(const StoredData& more) {
    for (std::size_t order = 0; order < 2; ++order)
      std::ranges::copy(more.edges.at(order), std::back_inserter(edges.at(order)));
  }
};

inline bool IsIn(const storage::Cells& cells, storage::Order order, const StoredEdge& edge) {
  const storage::Amount amount = cells.amount(order, edge.PartitionIn(order));
  const bool has = cells.has(order, SlotOf(edge.object), edge.region());
  Check(amount == storage::Amount::kSome || has == (amount == storage::Amount::kAll),
        "cells to agree with their amounts");
  return has;
}

class MemorySnapshotImage : public storage::SnapshotImage {
 public:
  explicit MemorySnapshotImage(std::shared_ptr<const StoredData> data) : data_(std::move(data)) {}

  void CopyEdges(const storage::Cells& cells, storage::Orders orders,
                 absl::FunctionRef<void(storage::ShuffleBatch)> send) const override {
    storage::ShuffleBatch piece{orders};
    for (const storage::Order order : storage::kOrders) {
      for (const StoredEdge& edge : data_->edges.at(static_cast<std::size_t>(order))) {
        if (!IsIn(cells, order, edge)) continue;
        piece.edges.objects.push_back(edge.object);
        piece.edges.times.push_back(edge.time);
        piece.edges.locations.push_back(edge.location);
      }
    }
    send(std::move(piece));
  }

  void CopyObjects(const storage::SlotTest& slots,
                   absl::FunctionRef<void(storage::SlotRecord)> send) const override {
    for (const auto& [key, record] : data_->records) {
      if (slots(record.slot)) send(record);
    }
  }

  void CopyCommon(absl::FunctionRef<void(storage::Entry)> send) const override {
    send({"", fmt::format("{} 0", data_->round)});
    for (const auto& [producer, last] : data_->producers)
      send({producer, fmt::format("{} {}", last.sequence, last.digest)});
  }

  // Each edge stands for many, so that a few are worth balancing.
  std::map<storage::Partition, std::uint64_t> Weigh(storage::Order order) const override {
    std::map<storage::Partition, std::uint64_t> weights;
    for (const StoredEdge& edge : data_->edges.at(static_cast<std::size_t>(order)))
      weights[edge.PartitionIn(order)] += 1000;
    return weights;
  }

  std::uint64_t CountEdges(storage::Order order) const override {
    return data_->edges.at(static_cast<std::size_t>(order)).size();
  }
  bool MergingLags() const override { return false; }

 private:
  std::shared_ptr<const StoredData> data_;
};

class MemoryDisk : public storage::Disk {
 public:
  // Called before and after each write, and may throw.
  std::function<void()> hazard = [] {};

  const StoredData& data() const { return *data_; }

  void Reopen(storage::Attempt committed) {
    if (prepared_ && prepared_->first == committed) Merge(prepared_->second);
    prepared_.reset();
  }

  storage::Commit round() const override { return data_->round; }
  bool HasTakenPart() const override { return data_->has_taken_part; }
  std::shared_ptr<const storage::SnapshotImage> Current() const override {
    return std::make_shared<MemorySnapshotImage>(data_);
  }

  storage::LastBatch LastBatchOf(const std::string& producer) const override {
    return data_->producers.contains(producer) ? data_->producers.at(producer)
                                               : storage::LastBatch();
  }

  void Log(storage::LogShardName shard, storage::LogPosition position,
           std::string_view entry) override {
    hazard();
    Check(logs_[shard].emplace(position, entry).second, "each entry to be logged once");
    hazard();
  }

  storage::LogPosition ReadLog(storage::LogShardName shard, storage::LogPosition after,
                               absl::FunctionRef<void(std::string_view)> visit) override {
    for (const auto& [position, entry] : logs_[shard]) {
      if (position <= after) continue;
      Check(position == ++after, "no gap in a log");
      visit(entry);
    }
    return after;
  }

  void CutLog(storage::LogShardName shard, storage::LogPosition applied) override {
    std::erase_if(logs_[shard], [&](const auto& entry) { return entry.first <= applied; });
  }

  void DropLogsBefore(storage::Commit epoch) override {
    std::erase_if(logs_, [&](const auto& log) { return log.first.epoch < epoch; });
  }

  EdgeBatch NewPlacesIn(const EdgeBatch& /*batch*/,
                        const storage::Mutations& /*mutations*/) const override {
    return {};
  }

  storage::ObjectIds FindObjects(const storage::Mutations& mutations,
                                 const storage::SlotTest& slots) const override {
    storage::ObjectIds ids;
    for (const auto& [key, object] : mutations.objects) {
      const auto record = data_->records.find("K" + key);
      if (slots(SlotOfKey(key)) && record != data_->records.end())
        ids[key] = std::stoull(*record->second.entry.value);
    }
    return ids;
  }

  std::unique_ptr<storage::RoundWrite> BeginRound(Micros /*now*/, std::uint64_t /*tenure*/,
                                                  std::optional<storage::Commit> awaited) override {
    return std::make_unique<Round>(*this, awaited);
  }

  void Adopt(std::vector<storage::Entry> common) override {
    Change([&](StoredData& data) {
      for (const auto& [key, value] : common) {
        const storage::LastBatch numbers{std::stoull(*value),
                                         std::stoull(value->substr(value->find(' ')))};
        if (key.empty()) data.round = numbers.sequence;
        if (!key.empty()) data.producers[key] = numbers;
      }
    });
  }

  std::unique_ptr<storage::Backfill> BeginBackfill(storage::Commit /*round*/) override {
    return std::make_unique<Filling>(*this);
  }

  void Retain(const storage::Cells& cells, const storage::SlotTest& slots,
              const std::stop_token& /*stop*/) override {
    for (const storage::Order order : storage::kOrders) {
      hazard();
      Change([&](StoredData& data) {
        std::erase_if(data.edges.at(static_cast<std::size_t>(order)),
                      [&](const StoredEdge& edge) { return !IsIn(cells, order, edge); });
        std::erase_if(data.records, [&](const auto& record) { return !slots(record.second.slot); });
      });
    }
  }

 private:
  class Round : public storage::RoundWrite {
   public:
    Round(MemoryDisk& disk, std::optional<storage::Commit> awaited)
        : disk_(disk), added_{.round = disk.round() + 1, .awaited = awaited} {}

    storage::Mutated Mutate(const storage::Mutations& mutations, const storage::ObjectIds& ids,
                            const storage::Reach& reach) override {
      for (const auto& [key, id] : ids) added_.dropped_objects.insert(id);
      std::set<Micros> staying;
      for (const auto& [name, change] : mutations.edges) {
        added_.mutated_edges.insert(name.time);
        if (!change.is_dropped) staying.insert(name.time);
      }
      storage::Mutated mutated;
      for (const storage::Order order : storage::kOrders) {
        if (order == storage::Order::kST && !reach.FallsBack(storage::Order::kKT)) continue;
        for (const StoredEdge& edge : disk_.data_->edges.at(static_cast<std::size_t>(order))) {
          if (!staying.contains(edge.time) || added_.dropped_objects.contains(edge.object) ||
              !IsIn(*reach.CellsOf(storage::Order::kKT), order, edge)) {
            continue;
          }
          mutated.survivors.edges.objects.push_back(edge.object);
          mutated.survivors.edges.times.push_back(edge.time);
          mutated.survivors.edges.locations.push_back(edge.location);
        }
      }
      return mutated;
    }

    void Apply(const storage::CommonChanges& changes) override {
      for (const auto& [producer, last] : changes.producers) added_.producers[producer] = last;
    }

    storage::ShuffleBatch Locate(EdgeBatch batch) override {
      storage::ShuffleBatch located{.edges = {.times = batch.times}};
      for (const std::optional<Point>& point : batch.points)
        located.edges.locations.push_back(RawPointId(Space::kEarth, *point));
      return located;
    }

    Buffer<storage::Group> PlacesOf(const storage::Edges& edges) const override {
      Buffer<storage::Group> groups;
      for (const LocationId id : edges.locations)
        groups.push_back(storage::GroupOfPoints(StoredEdge{.location = id}.region()));
      return groups;
    }

    Buffer<ObjectId> Identify(const Column& keys) override {
      Buffer<ObjectId> ids;
      for (std::size_t row = 0; row < keys.size(); ++row) {
        const std::string key(keys.text(row));
        const Slot slot = SlotOfKey(key);
        if (Read("K" + key).empty()) {
          const std::string size = fmt::format("D{}", slot);
          const std::uint64_t ordinal = std::stoull('0' + Read(size));
          Write(slot, size, std::to_string(ordinal + 1));
          Write(slot, "K" + key, std::to_string(MakeObjectId(slot, ordinal, true)));
          Write(slot, "I" + Read("K" + key), key);
        }
        ids.push_back(std::stoull(Read("K" + key)));
      }
      return ids;
    }

    void SetObjects(const VertexBatch& /*batch*/) override {
      Check(false, "only edges in the simulation");
    }

    storage::ObjectChanges ListObjects(Buffer<storage::Group> /*groups*/) override {
      storage::ObjectChanges changes;
      for (const auto& [key, record] : written_) changes.records.push_back(record);
      return changes;
    }

    void Add(const storage::ShuffleBatch& shuffled) override { added_.Add(shuffled); }
    void Add(storage::SlotRecord record) override { added_.records[record.entry.key] = record; }

    void Prepare(storage::Attempt attempt, const storage::RoundFigures& /*figures*/) override {
      disk_.hazard();
      disk_.prepared_ = {attempt, added_};
      disk_.hazard();
    }

    void Commit() override {
      disk_.hazard();
      disk_.Merge(added_);
      disk_.prepared_.reset();
      disk_.hazard();
    }

    void Abandon() override { added_ = {}; }

   private:
    std::string Read(const std::string& key) const {
      for (const auto* records : {&written_, &disk_.data_->records}) {
        if (records->contains(key)) return *records->at(key).entry.value;
      }
      return "";
    }

    void Write(Slot slot, const std::string& key, const std::string& value) {
      written_[key] = {slot, {key, value}};
    }

    MemoryDisk& disk_;
    StoredData added_;
    std::map<std::string, storage::SlotRecord> written_;
  };

  class Filling : public storage::Backfill {
   public:
    explicit Filling(MemoryDisk& disk) : disk_(disk) {}

    void Add(const storage::ShuffleBatch& shuffled) override { added_.Add(shuffled); }

    void Add(std::vector<storage::SlotRecord> records) override {
      disk_.Change([&](StoredData& data) {
        for (const storage::SlotRecord& record : records)
          data.records.try_emplace(record.entry.key, record);
      });
    }

    std::uint64_t Finish() override {
      disk_.hazard();
      const std::size_t edges = added_.edges[0].size() + added_.edges[1].size();
      added_.RemoveHiddenBy(disk_.data());
      disk_.Change([&](StoredData& data) { data.AddEdgesOf(added_); });
      disk_.hazard();
      return edges;
    }

   private:
    MemoryDisk& disk_;
    StoredData added_;
  };

  void Change(absl::FunctionRef<void(StoredData&)> change) {
    const auto copy = std::make_shared<StoredData>(*data_);
    change(*copy);
    data_ = copy;
  }

  void Merge(const StoredData& added) {
    Change([&](StoredData& data) {
      data.round = added.round;
      data.has_taken_part = true;
      data.RemoveHiddenBy(added);
      if (std::exchange(data.awaited, added.awaited) != added.awaited || !added.awaited) {
        data.dropped_objects.clear();
        data.mutated_edges.clear();
      }
      data.dropped_objects.insert(added.dropped_objects.begin(), added.dropped_objects.end());
      data.mutated_edges.insert(added.mutated_edges.begin(), added.mutated_edges.end());
      data.AddEdgesOf(added);
      for (const auto& [key, record] : added.records) data.records[key] = record;
      for (const auto& [producer, last] : added.producers) data.producers[producer] = last;
    });
  }

  std::shared_ptr<const StoredData> data_ = std::make_shared<const StoredData>();
  std::optional<std::pair<storage::Attempt, StoredData>> prepared_;
  std::map<storage::LogShardName, std::map<storage::LogPosition, std::string>> logs_;
};

}  // namespace pastdb::testing
