#include "cluster/rounds/round_share.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>

#include "cluster/rounds/shuffle.h"
#include "cluster/rounds/sorting.h"
#include "model/scheduling.h"
#include "storage/edits/row_codec.h"

namespace pastdb::cluster {
namespace {

void AddNames(const std::vector<Field>& properties, std::vector<std::string>& names) {
  for (const Field& property : properties) {
    if (std::ranges::count(names, property.name) == 0) names.push_back(property.name);
  }
}

// The routes must outlive it.
storage::Reach ReachOf(NodeId node, const Routes& routes) {
  return {[node, &routes](Slot slot) { return routes.HomeOf(slot) == node; },
          {routes.CellsToRead(node, Order::kKT), routes.CellsToRead(node, Order::kST)},
          {routes.FallsBack(Order::kKT), routes.FallsBack(Order::kST)}};
}

}  // namespace

Nodes Outbuffers::Offer(Attempt attempt, Leg leg, std::map<NodeId, Parcel> parcels) {
  Nodes receivers;
  for (const auto& [node, parcel] : parcels) receivers.push_back(node);
  const std::scoped_lock lock(mutex_);
  attempt_ = attempt;
  parcels_.at(static_cast<std::size_t>(leg)) = std::move(parcels);
  return receivers;
}

Pulled Outbuffers::Send(const Pull& pull, PieceSink send) {
  if (is_busy_.exchange(true)) return {.is_busy = true};
  const absl::Cleanup free = [&] { is_busy_ = false; };
  std::unique_lock lock(mutex_);
  auto& parcels = parcels_.at(static_cast<std::size_t>(pull.leg));
  if (pull.attempt != attempt_ || !parcels.contains(pull.receiver))
    Fail(ErrorClass::kRetry, "the round was given up");
  auto parcel = parcels.extract(pull.receiver);
  lock.unlock();
  send(std::move(parcel.mapped()));
  return {};
}

void Outbuffers::Clear() {
  const std::scoped_lock lock(mutex_);
  parcels_ = {};
}

void RoundShare::Enter(Phase phase) {
  // A node that has no lane yet is not asked to cut one, and most rounds recall nothing.
  const bool follows = static_cast<int>(phase) == static_cast<int>(phase_) + 1 ||
                       (phase_ < phase && phase <= Phase::kResolve);
  if (!follows) Fail(ErrorClass::kRetry, "a round's messages came out of order");
  phase_ = phase;
}

void RoundShare::AddChanges(const StreamedRows& rows, storage::CommonChanges& changes) const {
  if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
    AddNames(edges->properties, changes.edge_properties);
    EdgeBatch places = parts_.disk.NewPlacesIn(*edges, {});
    if (places.size() > 0) changes.locations.emplace_back(std::move(places));
    return;
  }
  const auto& vertices = std::get<VertexBatch>(rows);
  AddNames(vertices.properties, changes.vertex_properties);
  if (vertices.label == Label::kLocation) changes.locations.push_back(rows);
}

CutLanes RoundShare::Run(const Cut& cut) {
  const ThreadName name("round:cut");
  Enter(Phase::kCut);
  CutLanes lanes;
  const auto take = [&](const LoggedBatch& batch) {
    lanes.changes.producers[batch.id.producer] = {batch.id.sequence, batch.digest};
    storage::ByteReader compressed(batch.rows);
    storage::Writes writes = storage::DecodeWrites(storage::ReadCompressed(compressed));
    lanes.amendments.Add(std::move(writes.amendments));
    for (StreamedRows& rows : writes.rows)
      AddChanges(rows_.emplace_back(std::move(rows)), lanes.changes);
  };
  for (const auto& [leader, applied] : cut.applied)
    lanes.ends[leader] = parts_.lanes.Read(leader, applied, cut.seals, take);
  return lanes;
}

Recalled RoundShare::Run(const Recall& recall) {
  const ThreadName name("round:recall");
  Enter(Phase::kRecall);
  if (recall.layout) layout_ = recall.layout;
  amendments_ = recall.amendments;
  const Routes routes(layout_->placement, layout_->Lost());
  Recalled recalled{parts_.disk.FindObjects(*amendments_, ReachOf(parts_.self, routes).is_home)};
  for (const StreamedRows& rows : rows_) {
    const auto* edges = std::get_if<EdgeBatch>(&rows);
    if (edges == nullptr || amendments_->locations.empty()) continue;
    EdgeBatch places = parts_.disk.NewPlacesIn(*edges, *amendments_);
    if (places.size() > 0) recalled.changes.locations.emplace_back(std::move(places));
  }
  return recalled;
}

Resolved RoundShare::Run(const Resolve& resolve) {
  const ThreadName name("round:resolve");
  Enter(Phase::kResolve);
  if (resolve.layout) layout_ = resolve.layout;
  write_ =
      parts_.disk.BeginRound(resolve.now, std::max(layout_->lanes_epoch, layout_->move),
                             layout_->target ? std::optional(layout_->move - 1) : std::nullopt);
  const Routes routes(layout_->placement, layout_->Lost());
  storage::CensusTaker census(parts_.settings);
  storage::Amended amended;
  if (resolve.recalled) {
    Check(amendments_ != nullptr, "amendments before their ids");
    amended = write_->Amend(*std::exchange(amendments_, {}), *resolve.recalled,
                            ReachOf(parts_.self, routes));
    survivors_ = std::move(amended.survivors);
    census.Add(survivors_.edges.times, write_->PlacesOf(survivors_.edges));
  }
  for (const storage::CommonChanges& changes : *resolve.changes) write_->Apply(changes);
  Parcels parcels;
  for (StreamedRows& rows : std::exchange(rows_, {})) {
    if (auto* edges = std::get_if<EdgeBatch>(&rows)) {
      const Column objects = std::exchange(edges->objects, {});
      storage::Consignment located = write_->Locate(std::move(*edges));
      census.Add(located.edges.times, write_->PlacesOf(located.edges));
      SortToHomes(objects, std::move(located), routes, parcels);
    } else if (const auto& vertices = std::get<VertexBatch>(rows);
               vertices.label == Label::kObject) {
      SortToHomes(vertices, routes, parcels);
    }
  }
  return {census.Finish(), std::move(amended.lost),
          parts_.outbuffers.Offer(attempt_, Leg::kToHomes, std::move(parcels))};
}

std::map<NodeId, Parcel> RoundShare::PullFrom(const Nodes& sources, Leg leg) {
  std::map<NodeId, Parcel> parcels;
  Shuffle(sources, (attempt_ * 1009) + parts_.self, [&](NodeId source) {
    const auto keep = [&](Answer parcel) { parcels[source] = std::get<Parcel>(std::move(parcel)); };
    return !parts_.network.Ask(source, Pull{attempt_, leg, parts_.self}, keep).is_busy;
  });
  Check(parcels.size() == sources.size(), "a parcel from each source");
  return parcels;
}

Identified RoundShare::Run(const Identify& identify) {
  const ThreadName name("round:identify");
  Enter(Phase::kIdentify);
  if (identify.layout) layout_ = identify.layout;
  Parcels parcels;
  if (const storage::Consignment survivors = std::move(survivors_); !survivors.edges.empty()) {
    SortToKeepers(survivors, write_->PlacesOf(survivors.edges), *layout_, parcels);
    for (auto& [keeper, parcel] : parcels) parcel.survivors.swap(parcel.edges);
  }
  Buffer<storage::Group> objects;
  for (auto& [source, arrived] : PullFrom(identify.sources, Leg::kToHomes)) {
    for (const VertexBatch& batch : arrived.objects) write_->SetObjects(batch);
    const Buffer<ObjectId> ids = write_->Identify(arrived.keys);
    auto next_id = ids.begin();
    for (storage::Consignment& consignment : arrived.edges) {
      for (ObjectId& id : consignment.edges.objects) {
        if (InDictionary(id)) id = *next_id++;
        objects.push_back(storage::GroupOfObject(id));
      }
      SortToKeepers(consignment, write_->PlacesOf(consignment.edges), *layout_, parcels);
    }
    arrived = {};
  }
  const storage::ObjectChanges changes = write_->ListObjects(std::move(objects));
  SortToKeepers(changes.records, *layout_, parcels);
  return {changes.new_objects,
          parts_.outbuffers.Offer(attempt_, Leg::kToKeepers, std::move(parcels))};
}

Done RoundShare::Run(const Prepare& prepare) {
  const ThreadName name("round:prepare");
  Enter(Phase::kPrepare);
  Parcels parcels = PullFrom(prepare.sources, Leg::kToKeepers);
  for (const auto& [source, arrived] : parcels) {
    for (const storage::Consignment& consignment : arrived.survivors) write_->Add(consignment);
  }
  for (auto& [source, arrived] : parcels) {
    for (const storage::Consignment& consignment : arrived.edges) write_->Add(consignment);
    for (storage::SlotRecord& record : arrived.records) write_->Add(std::move(record));
    arrived = {};
  }
  write_->Prepare(attempt_, *prepare.figures);
  prepared_ = prepare;
  return {};
}

void RoundShare::Commit() {
  if (write_) write_->Commit();
  write_.reset();
}

void RoundShare::Abandon() {
  if (write_) write_->Abandon();
  parts_.outbuffers.Clear();
}

}  // namespace pastdb::cluster
