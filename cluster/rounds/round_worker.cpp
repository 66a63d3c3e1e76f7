#include "cluster/rounds/round_worker.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>

#include "base/scheduling.h"
#include "cluster/rounds/shuffle.h"
#include "cluster/rounds/sorting.h"
#include "storage/edits/apply_mutations.h"
#include "storage/edits/row_codec.h"

namespace pastdb::cluster {
namespace {

void AddNames(const std::vector<Field>& properties, std::vector<std::string>& names) {
  for (const Field& property : properties) {
    if (std::ranges::count(names, property.name) == 0) names.push_back(property.name);
  }
}

// The locations and points of the edges that would add or place a location after `mutations`.
EdgeBatch NewPlacesIn(const EdgeBatch& batch, const storage::LocationTable& locations,
                      const storage::Mutations& mutations) {
  boost::unordered_flat_map<std::string_view, bool> has_point;
  EdgeBatch places;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    if (batch.locations.type(row) == Type::kAbsent) continue;
    const std::string_view key = batch.locations.text(row);
    const std::optional<Point> point = PointAt(batch.points, row);
    const bool is_mutated =
        !mutations.locations.empty() && mutations.locations.contains(std::string(key));
    const std::optional<LocationId> id = is_mutated ? std::nullopt : locations.FindNamed(key);
    if (id ? !point || locations.HasCoordinates(*id)
           : AsRawPoint(locations.space(), key).has_value())
      continue;
    const auto [seen, is_first] = has_point.try_emplace(key, false);
    if (!is_first && (!point || seen->second)) continue;
    seen->second = point.has_value();
    places.times.push_back(0);
    places.locations.AppendText(key);
    places.points.push_back(point);
  }
  return places;
}

// `routes` must outlive the result.
storage::ReadScope ReachOf(NodeId node, const Routes& routes) {
  return {[node, &routes](Slot slot) { return routes.PrimaryOf(slot) == node; },
          {routes.CellsToRead(node, Order::kKT), routes.CellsToRead(node, Order::kST)},
          {routes.FallsBack(Order::kKT), routes.FallsBack(Order::kST)}};
}

}  // namespace

Nodes Outbuffers::Offer(Attempt attempt, Leg leg, PayloadsByImport payloads) {
  std::map<NodeId, std::vector<ShufflePayload>> by_receiver;
  for (auto& [import, its_payloads] : payloads) {
    for (auto& [node, payload] : its_payloads)
      by_receiver[node].emplace_back(std::move(payload)).import = import;
  }
  Nodes receivers;
  for (const auto& [node, its_payloads] : by_receiver) receivers.push_back(node);
  const std::scoped_lock lock(mutex_);
  attempt_ = attempt;
  payloads_.at(static_cast<std::size_t>(leg)) = std::move(by_receiver);
  return receivers;
}

Pulled Outbuffers::Send(const Pull& pull, PieceSink send) {
  if (is_busy_.exchange(true)) return {.is_busy = true};
  const absl::Cleanup free = [&] { is_busy_ = false; };
  std::unique_lock lock(mutex_);
  auto& payloads = payloads_.at(static_cast<std::size_t>(pull.leg));
  if (pull.attempt != attempt_ || !payloads.contains(pull.receiver))
    Fail(ErrorClass::kRetry, "the round was given up");
  auto pulled = payloads.extract(pull.receiver);
  lock.unlock();
  for (ShufflePayload& payload : pulled.mapped()) send(std::move(payload));
  return {};
}

void Outbuffers::Clear() {
  const std::scoped_lock lock(mutex_);
  payloads_ = {};
}

void RoundWorker::Enter(Phase phase) {
  // A node that has no shard yet is not asked to cut one, and most rounds look up no ids.
  const bool follows = static_cast<int>(phase) == static_cast<int>(phase_) + 1 ||
                       (phase_ < phase && phase <= Phase::kResolve);
  if (!follows) Fail(ErrorClass::kRetry, "a round's messages came out of order");
  phase_ = phase;
}

void RoundWorker::AddChanges(const StreamedRows& rows, CommonChanges& changes) const {
  if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
    AddNames(edges->properties, changes.edge_properties);
    EdgeBatch places = NewPlacesIn(*edges, context_.part.Current()->locations(), {});
    if (places.size() > 0) changes.locations.emplace_back(std::move(places));
    return;
  }
  const auto& vertices = std::get<VertexBatch>(rows);
  AddNames(vertices.properties, changes.vertex_properties);
  if (vertices.label == Label::kLocation) changes.locations.push_back(rows);
}

CutLogShards RoundWorker::Run(const Cut& cut) {
  const ThreadName name("round:cut");
  Enter(Phase::kCut);
  CutLogShards shards;
  const auto take = [&](const LoggedBatch& batch) {
    shards.changes.producers[batch.id.producer] = {batch.id.sequence, batch.digest};
    if (batch.read_round) shards.changes.producers[kLastEdit] = {context_.part.round() + 1};
    storage::ByteReader compressed(batch.rows);
    storage::Writes writes = storage::DecodeWrites(storage::ReadCompressed(compressed));
    if (batch.import) return imports_.Take(batch, std::move(writes.rows), shards.imports);
    shards.mutations.Add(std::move(writes.mutations));
    for (StreamedRows& rows : writes.rows)
      AddChanges(rows_.emplace_back(std::move(rows)), shards.changes);
  };
  for (const auto& [leader, applied] : cut.applied)
    shards.ends[leader] = context_.shards.Read(leader, applied, cut.seals, take);
  return shards;
}

FoundIds RoundWorker::Run(const LookUpIds& lookup) {
  const ThreadName name("round:lookup");
  Enter(Phase::kLookUpIds);
  if (lookup.layout) layout_ = lookup.layout;
  mutations_ = lookup.mutations;
  const Routes routes(layout_->placement, layout_->Lost());
  FoundIds found_ids{FindMutatedObjects(context_.part.Current()->catalog(), *mutations_,
                                        ReachOf(context_.self, routes).is_primary)};
  for (const StreamedRows& rows : rows_) {
    const auto* edges = std::get_if<EdgeBatch>(&rows);
    if (edges == nullptr || mutations_->locations.empty()) continue;
    EdgeBatch places = NewPlacesIn(*edges, context_.part.Current()->locations(), *mutations_);
    if (places.size() > 0) found_ids.changes.locations.emplace_back(std::move(places));
  }
  return found_ids;
}

Resolved RoundWorker::Run(const Resolve& resolve) {
  const ThreadName name("round:resolve");
  Enter(Phase::kResolve);
  if (resolve.layout) layout_ = resolve.layout;
  const auto mutations =
      mutations_ ? std::exchange(mutations_, {}) : std::make_shared<const storage::Mutations>();
  transaction_.emplace(context_.part, layout_->Tenure(),
                       layout_->target ? std::optional(layout_->move - 1) : std::nullopt);
  const Routes routes(layout_->placement, layout_->Lost());
  storage::StatisticsBuilder added(context_.settings);
  storage::Mutated mutated;
  if (resolve.found_ids) {
    Check(!mutations->empty(), "mutations before their ids");
    const auto keep = [&](storage::ShuffleBatch kept) {
      added.Add(kept.edges.times, transaction_->PlacesOf(kept.edges));
      survivors_.push_back(std::move(kept));
    };
    mutated =
        transaction_->Mutate(*mutations, *resolve.found_ids, ReachOf(context_.self, routes), keep);
  }
  transaction_->ApplyCommon(*resolve.changes, resolve.now);
  try {
    imports_.Decide(*resolve.imports, layout_->Tenure(), !mutations->forgotten_slots.empty());
    imports_.Apply(*resolve.imports, mutations->receipts, resolve.now, *transaction_);
  } catch (const std::exception&) {
    context_.shards.Seal();  // A staged share may be spoilt, so the tenure must end.
    throw;
  }
  PayloadsByImport all_payloads;
  auto staged = imports_.SortToPrimaries(*transaction_, routes, all_payloads);
  ShufflePayloads& payloads = all_payloads[""];
  for (StreamedRows& rows : std::exchange(rows_, {})) {
    if (auto* edges = std::get_if<EdgeBatch>(&rows)) {
      const EdgeBatch batch = std::move(*edges);  // Frees each batch as soon as it is sorted.
      storage::ShuffleBatch located = transaction_->LocateKnown(batch);
      added.Add(located.edges.times, transaction_->PlacesOf(located.edges));
      SortToPrimaries(batch.objects, std::move(located), routes, payloads);
    } else if (const auto& vertices = std::get<VertexBatch>(rows);
               vertices.label == Label::kObject) {
      SortToPrimaries(vertices, routes, payloads);
    }
  }
  return {added.Finish(), std::move(mutated.lost),
          context_.outbuffers.Offer(attempt_, Leg::kToPrimaries, std::move(all_payloads)),
          std::move(staged)};
}

std::vector<ShufflePayload> RoundWorker::PullFrom(const Nodes& sources, Leg leg) {
  std::map<NodeId, std::vector<ShufflePayload>> by_source;
  Shuffle(sources, (attempt_ * 1009) + context_.self, [&](NodeId source) {
    const auto keep = [&](Answer payload) {
      by_source[source].push_back(std::get<ShufflePayload>(std::move(payload)));
    };
    return !context_.network.Ask(source, Pull{attempt_, leg, context_.self}, keep).is_busy;
  });
  Check(by_source.size() == sources.size(), "a payload from each source");
  std::vector<ShufflePayload> payloads;
  for (auto& [source, pulled] : by_source) std::ranges::move(pulled, std::back_inserter(payloads));
  return payloads;
}

Identified RoundWorker::Run(const Identify& identify) {
  const ThreadName name("round:identify");
  Enter(Phase::kIdentify);
  if (identify.layout) layout_ = identify.layout;
  PayloadsByImport all_payloads;
  ShufflePayloads& payloads = all_payloads[""];
  for (const storage::ShuffleBatch& kept : std::exchange(survivors_, {}))
    SortToReplicas(kept, transaction_->PlacesOf(kept.edges), *layout_, payloads);
  for (auto& [replica, payload] : payloads) payload.survivors.swap(payload.edges);
  Buffer<storage::Group> objects;
  imports_.AddCommittedObjects(objects);
  for (ShufflePayload& arrived : PullFrom(identify.sources, Leg::kToPrimaries)) {
    const bool is_staged = !arrived.import.empty();
    ShufflePayloads& onward = all_payloads[arrived.import];
    for (const VertexBatch& batch : arrived.objects) {
      if (is_staged) {
        SortToReplicas(imports_.AddObjects(arrived.import, batch, *transaction_), *layout_, onward);
      } else {
        transaction_->AddVertices(batch);
      }
    }
    const Buffer<ObjectId> ids = transaction_->Identify(arrived.keys);
    auto next_id = ids.begin();
    for (storage::ShuffleBatch& shuffled : arrived.edges) {
      for (ObjectId& id : shuffled.edges.objects) {
        if (InDictionary(id)) id = *next_id++;
        if (!is_staged) objects.push_back(storage::GroupOfObject(id));
      }
      SortToReplicas(shuffled, transaction_->PlacesOf(shuffled.edges), *layout_, onward);
    }
    arrived = {};
  }
  const ObjectChanges changes = transaction_->TakeObjectChanges(objects);
  SortToReplicas(changes.records, *layout_, payloads);
  return {changes.new_objects,
          context_.outbuffers.Offer(attempt_, Leg::kToReplicas, std::move(all_payloads))};
}

Done RoundWorker::Run(const Prepare& prepare) {
  const ThreadName name("round:prepare");
  Enter(Phase::kPrepare);
  std::vector<ShufflePayload> payloads = PullFrom(prepare.sources, Leg::kToReplicas);
  for (const ShufflePayload& arrived : payloads) {
    for (const storage::ShuffleBatch& shuffled : arrived.survivors)
      transaction_->AddEdges(shuffled);
  }
  for (ShufflePayload& arrived : payloads) {
    if (!arrived.import.empty()) {
      imports_.Keep(std::move(arrived));
      continue;
    }
    for (const storage::ShuffleBatch& shuffled : arrived.edges) transaction_->AddEdges(shuffled);
    for (SlotRecord& record : arrived.records) transaction_->records().Add(std::move(record.entry));
    arrived = {};
  }
  transaction_->Prepare(attempt_, imports_.Count(*prepare.figures));
  prepared_ = prepare;
  return {};
}

void RoundWorker::Commit() {
  if (!transaction_) return;
  transaction_->Commit();
  transaction_.reset();
  imports_.Commit();
}

void RoundWorker::Abandon() {
  if (transaction_) transaction_->Abandon();
  context_.outbuffers.Clear();
}

}  // namespace pastdb::cluster
