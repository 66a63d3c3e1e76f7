#include "cluster/rounds/round_share.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>

#include "cluster/rounds/shuffle.h"
#include "cluster/rounds/sorting.h"
#include "model/scheduling.h"
#include "storage/row_codec.h"

namespace pastdb::cluster {
namespace {

void AddNames(const std::vector<Field>& properties, std::vector<std::string>& names) {
  for (const Field& property : properties) {
    if (std::ranges::count(names, property.name) == 0) names.push_back(property.name);
  }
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
  // A node that has no lane yet is not asked to cut one.
  const bool follows = static_cast<int>(phase) == static_cast<int>(phase_) + 1 ||
                       (phase == Phase::kResolve && phase_ == Phase::kStart);
  if (!follows) Fail(ErrorClass::kRetry, "a round's messages came out of order");
  phase_ = phase;
}

void RoundShare::AddChanges(const StreamedRows& rows, storage::CommonChanges& changes) const {
  if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
    AddNames(edges->properties, changes.edge_properties);
    EdgeBatch places = parts_.disk.NewPlacesIn(*edges);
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
  const auto take = [&](LoggedBatch batch) {
    lanes.changes.producers[batch.id.producer] = {batch.id.sequence, batch.digest};
    std::ranges::move(batch.receipts, std::back_inserter(lanes.changes.receipts));
    if (batch.rows.empty()) return;
    storage::ByteReader compressed(batch.rows);
    const std::string rows = storage::ReadCompressed(compressed);
    storage::ByteReader in(rows);
    AddChanges(rows_.emplace_back(storage::DecodeRows(in)), lanes.changes);
  };
  for (const auto& [leader, applied] : cut.applied)
    lanes.ends[leader] = parts_.lanes.Read(leader, applied, cut.seals, take);
  return lanes;
}

Resolved RoundShare::Run(const Resolve& resolve) {
  const ThreadName name("round:resolve");
  Enter(Phase::kResolve);
  if (resolve.layout) layout_ = resolve.layout;
  write_ = parts_.disk.BeginRound(resolve.now, std::max(layout_->lanes_epoch, layout_->move));
  for (const storage::CommonChanges& changes : *resolve.changes) write_->Apply(changes);
  const Routes routes(layout_->placement, layout_->Lost());
  storage::CensusTaker census(parts_.settings);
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
  return {census.Finish(), parts_.outbuffers.Offer(attempt_, Leg::kToHomes, std::move(parcels))};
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
  for (auto& [source, arrived] : PullFrom(prepare.sources, Leg::kToKeepers)) {
    for (const storage::Consignment& consignment : arrived.edges) write_->Add(consignment);
    for (storage::SlotRecord& record : arrived.records) write_->Add(std::move(record));
    arrived = {};
  }
  write_->Prepare(attempt_, *prepare.census, prepare.new_objects);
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
