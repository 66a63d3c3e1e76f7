#include "storage/runs/tombstones.h"

#include <algorithm>
#include <set>
#include <tuple>

#include <boost/container_hash/hash.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/base/serial.h"

namespace pastdb::storage {
namespace {

std::string LossKey(Micros tru) {
  return RecordKey(Record::kLoss, static_cast<std::uint64_t>(tru));
}

template <typename Visit>
void ForEachTru(const RunSummary& summary, Visit visit) {
  for (std::size_t i = 0; i < summary.tru_starts.size(); ++i)
    visit(summary.tru_starts[i], summary.tru_edges[i]);
}

}  // namespace

// Each Commit here is the last one that hid the vertex or triple, or 0 if none did.
struct Tombstones::Index {
  struct Marks {
    Commit dropped = 0;
    Commit lost_a_triple = 0;
  };

  struct Vertices {
    boost::unordered_flat_map<VertexId, Marks> marks;
    Commit last_drop = 0;

    Marks Of(VertexId id) const {
      const auto found = marks.find(id);
      return found == marks.end() ? Marks() : found->second;
    }
  };

  Vertices objects;
  Vertices locations;
  boost::unordered_flat_map<std::tuple<ObjectId, Micros, LocationId>, Commit> triples;
};

Tombstones::Tombstones(const View& catalog, const Settings& settings) : tru_(settings.tru) {
  const auto index = std::make_shared<Index>();
  catalog.ForEach(RecordKey(Record::kTombstoneBatch),
                  [&](std::string_view commit, std::string_view value) {
                    Note(ByteReader(commit).Ordered(), Deserialise<TombstoneBatch>(value), *index);
                  });
  catalog.ForEach(RecordKey(Record::kLoss), [&](std::string_view tru, std::string_view value) {
    losses_[static_cast<Micros>(ByteReader(tru).Ordered())] = Deserialise<Loss>(value);
  });
  index_ = index;
}

void Tombstones::Note(Commit commit, const TombstoneBatch& tombstone_batch, Index& index) {
  batches_.push_back({commit, noted_});
  noted_ += tombstone_batch.size();
  for (const ObjectId id : tombstone_batch.objects)
    index.objects.last_drop = index.objects.marks[id].dropped = commit;
  for (const LocationId id : tombstone_batch.locations)
    index.locations.last_drop = index.locations.marks[id].dropped = commit;
  for (const auto& [object, time, location] : tombstone_batch.triples) {
    index.triples[{object, time, location}] = commit;
    index.objects.marks[object].lost_a_triple = commit;
    index.locations.marks[location].lost_a_triple = commit;
  }
}

template <typename Visit>
void Tombstones::ForEachLossIn(const ListedRun& run, Visit visit) const {
  const TimeRange times = run.summary().times;
  for (auto at = losses_.upper_bound(times.from - tru_);
       at != losses_.end() && at->first < times.to; ++at) {
    if (at->second.last > run.compacted) visit(at->first, at->second);
  }
}

Tombstones::Loss Tombstones::LossIn(const ListedRun& run) const {
  Loss all;
  ForEachLossIn(run, [&](Micros /*tru*/, const Loss& loss) {
    all = {std::max(all.last, loss.last), all.edges + loss.edges};
  });
  return all;
}

std::size_t Tombstones::CountAfter(Commit commit) const {
  const auto first = std::ranges::upper_bound(batches_, commit, {}, &BatchStart::commit);
  return first == batches_.end() ? 0 : noted_ - first->before;
}

std::optional<std::uint64_t> Tombstones::HiddenEdges(TimeRange window) const {
  std::uint64_t edges = 0;
  for (const auto& [start, loss] : losses_) {
    const TimeRange tru = TimeRange().Intersect({start, start + tru_});
    if (window.Covers(tru)) {
      edges += loss.edges;
    } else if (window.Overlaps(tru)) {
      return std::nullopt;
    }
  }
  return edges;
}

Amount Tombstones::HiddenOf(Order order, Group group, Commit compacted) const {
  const bool is_object = order == Order::kKT;
  if (!is_object && HoldsRawPoints(group)) return Amount::kSome;
  const Index::Marks own = is_object ? index_->objects.Of(ObjectOfGroup(group))
                                     : index_->locations.Of(NamedOfGroup(group));
  if (own.dropped > compacted) return Amount::kAll;
  const Commit other_end = (is_object ? index_->locations : index_->objects).last_drop;
  return std::max(own.lost_a_triple, other_end) > compacted ? Amount::kSome : Amount::kNone;
}

void Tombstones::RemoveHidden(Edges& edges, std::size_t begin, Commit compacted) const {
  const auto is_hidden = [&](RowIndex row) {
    const Index::Marks object = index_->objects.Of(edges.objects[row]);
    const Index::Marks location = index_->locations.Of(edges.locations[row]);
    if (std::max(object.dropped, location.dropped) > compacted) return true;
    if (std::min(object.lost_a_triple, location.lost_a_triple) <= compacted) return false;
    const auto found =
        index_->triples.find({edges.objects[row], edges.times[row], edges.locations[row]});
    return found != index_->triples.end() && found->second > compacted;
  };
  auto first = static_cast<RowIndex>(begin);
  while (first < edges.size() && !is_hidden(first)) ++first;
  if (first == edges.size()) return;
  Buffer<RowIndex> rows = RowRange(first + 1, edges.size());
  std::erase_if(rows, is_hidden);
  edges.Rearrange(first, rows);
}

void Tombstones::Save(Commit commit, const TombstoneBatch& tombstone_batch,
                      const ClusterStatistics& lost, Changes& changes) const {
  changes.Put(RecordKey(Record::kTombstoneBatch, commit), Serialise(tombstone_batch));
  for (const auto& [span, summary] : lost) {
    ForEachTru(summary, [&](Micros tru, std::uint64_t edges) {
      const auto found = losses_.find(tru);
      const std::uint64_t before = found == losses_.end() ? 0 : found->second.edges;
      changes.Put(LossKey(tru), Serialise(Loss{commit, before + edges}));
    });
  }
}

Tombstones::Shared Tombstones::With(Commit commit, const TombstoneBatch& tombstone_batch,
                                    const ClusterStatistics& lost, Changes& changes) const {
  Save(commit, tombstone_batch, lost, changes);
  auto next = std::make_shared<Tombstones>(*this);
  const auto index = std::make_shared<Index>(*index_);
  next->Note(commit, tombstone_batch, *index);
  next->index_ = index;
  for (const auto& [span, summary] : lost) {
    ForEachTru(summary, [&](Micros tru, std::uint64_t edges) {
      Loss& loss = next->losses_[tru];
      loss = {commit, loss.edges + edges};
    });
  }
  return next;
}

Tombstones::Shared Tombstones::AfterMerge(std::span<const ListedRun> parts,
                                          std::span<const ListedRun> merged, Micros horizon,
                                          Changes& changes) const {
  if (losses_.empty()) return nullptr;
  std::map<Micros, std::uint64_t> gone;
  for (const ListedRun& part : parts)
    ForEachTru(part.summary(), [&](Micros tru, std::uint64_t edges) { gone[tru] += edges; });
  for (const ListedRun& run : merged)
    ForEachTru(run.summary(), [&](Micros tru, std::uint64_t edges) { gone[tru] -= edges; });
  std::erase_if(gone, [&](const auto& entry) {
    return entry.second == 0 || std::max(entry.first, kStartOfTime) < horizon;
  });
  if (gone.empty()) return nullptr;
  auto next = std::make_shared<Tombstones>(*this);
  for (const auto& [tru, edges] : gone) {
    Loss& loss = next->losses_[tru];
    Check(edges <= loss.edges, "a merge to leave out only hidden edges");
    loss.edges -= edges;
    changes.Put(LossKey(tru), Serialise(loss));
    if (loss.edges > 0) continue;
    next->losses_.erase(tru);
    changes.Delete(LossKey(tru));
  }
  return next;
}

Tombstones::Shared Tombstones::Collected(std::span<const ListedRun> runs,
                                         std::optional<Commit> awaited, Changes& changes) const {
  if (empty()) return nullptr;
  const Commit held_after = awaited.value_or(~Commit{0});
  Commit spent = held_after;
  std::set<Micros> needed;
  for (const ListedRun& run : runs) {
    ForEachLossIn(run, [&](Micros tru, const Loss& /*loss*/) {
      needed.insert(tru);
      spent = std::min(spent, run.compacted);
    });
  }
  const auto is_spent = [&](const auto& entry) {
    return entry.second.last <= held_after && !needed.contains(entry.first);
  };
  const auto kept = std::ranges::upper_bound(batches_, spent, {}, &BatchStart::commit);
  if (kept == batches_.begin() && std::ranges::none_of(losses_, is_spent)) return nullptr;

  auto next = std::make_shared<Tombstones>(*this);
  for (const auto& entry : losses_) {
    if (is_spent(entry)) changes.Delete(LossKey(entry.first));
  }
  std::erase_if(next->losses_, is_spent);
  if (kept == batches_.begin()) return next;
  for (auto buried = batches_.begin(); buried != kept; ++buried)
    changes.Delete(RecordKey(Record::kTombstoneBatch, buried->commit));
  next->batches_.assign(kept, batches_.end());
  const auto index = std::make_shared<Index>();
  for (const auto label : {&Index::objects, &Index::locations}) {
    const Index::Vertices& from = (*index_).*label;
    Index::Vertices& to = (*index).*label;
    to.last_drop = from.last_drop > spent ? from.last_drop : 0;
    for (const auto& [id, marks] : from.marks) {
      if (std::max(marks.dropped, marks.lost_a_triple) > spent) to.marks.emplace(id, marks);
    }
  }
  for (const auto& [triple, commit] : index_->triples) {
    if (commit > spent) index->triples.emplace(triple, commit);
  }
  next->index_ = index;
  return next;
}

}  // namespace pastdb::storage
