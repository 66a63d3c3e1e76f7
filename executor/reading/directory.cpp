#include "executor/reading/directory.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

#include "base/interruptible_sort.h"
#include "executor/base/slicer.h"
#include "executor/reading/edge_fetcher.h"
#include "executor/reading/remote_tasks.h"
#include "executor/reading/write_set.h"
#include "storage/snapshots/vertex_property_reader.h"

namespace pastdb::executor {
namespace {

using storage::Order;

// Reads `property` of one vertex after another, or else a map of all its properties.
class VertexReader {
 public:
  VertexReader(const storage::Snapshot& snapshot, const std::optional<std::string>& property)
      : snapshot_(snapshot), reads_keys_(property == "key") {
    if (property) property_.emplace(snapshot, *property);
  }

  void Append(Label label, VertexId id, Column& out) {
    if (reads_keys_) return out.AppendText(snapshot_.KeyOf(label, id));
    out.Append(property_ ? property_->Read(label, id) : snapshot_.Properties(label, id));
  }

 private:
  const storage::Snapshot& snapshot_;
  bool reads_keys_;
  std::optional<storage::VertexPropertyReader> property_;
};

void AppendFound(Label label, std::optional<VertexId> id, Column& out) {
  out.AppendWord(id ? VertexType(label) : Type::kAbsent, id.value_or(0));
}

// Accounts for the properties that one call reads, which may be long.
class ReadMeter {
 public:
  // Keys are short, and operators look them up after they have changed their state.
  ReadMeter(Context& context, bool reads_keys)
      : slicer_(reads_keys ? nullptr : Slicer::Active()), reservation_(context) {}

  void Note(const Column& read) {
    const std::size_t bytes = read.MemoryBytes();
    if (slicer_ != nullptr) slicer_->Charge(bytes - std::exchange(charged_, bytes));
    if (bytes > kBatchBytes) reservation_.GrowTo(2 * bytes);
  }

 private:
  Slicer* slicer_;
  Reservation reservation_;
  std::size_t charged_ = 0;
};

// Fills in `here` with each remote node's answer, at that node's rows.
template <typename RemoteTask>
Column Completed(Column here, Context& context, const std::map<NodeId, RemoteTask>& tasks,
                 const std::map<NodeId, Buffer<RowIndex>>& rows_of, ReadMeter* meter = nullptr) {
  if (tasks.empty()) return here;
  Buffer<RowIndex> sources = RowRange(0, here.size());
  std::map<NodeId, std::size_t> answered;
  AskEach(context, tasks, [&](NodeId node, const Column& answer) {
    const Buffer<RowIndex>& rows = rows_of.at(node);
    std::size_t& next = answered[node];
    for (std::size_t i = 0; i < answer.size(); ++i) sources[rows.at(next++)] = here.size() + i;
    here.AppendRange(answer, 0, answer.size());
    if (meter != nullptr) meter->Note(here);
  });
  return here.Take(sources);
}

template <typename Revise>
Column ThroughWriteSet(Column stored, const Context& context, Revise revise) {
  const WriteSet* write_set = context.write_set();
  if (write_set == nullptr || !write_set->changes_vertices()) return stored;
  Column revised;
  for (std::size_t row = 0; row < stored.size(); ++row)
    revised.Append(revise(*write_set, row, stored.Get(row)));
  return revised;
}

// A raw point exists only if some edge is at that point. Each region is searched once for all of
// its points. Returns those that do not exist.
boost::unordered_flat_set<LocationId> MissingPoints(Context& context,
                                                    std::span<const LocationId> points) {
  std::map<storage::Group, boost::unordered_flat_set<LocationId>> unseen_in;
  Column remote;
  for (const LocationId point : points) {
    const storage::Group group = context.locations().GroupOf(point);
    const Region region = storage::PartitionOf(Order::kST, group);
    if (context.peers().OwnerOf(Order::kST, region) == context.peers().self()) {
      unseen_in[group].insert(point);
    } else {
      remote.AppendWord(Type::kLocation, point);
    }
  }
  boost::unordered_flat_set<LocationId> missing;
  const auto reader = context.snapshot().ReadEdges(Order::kST, {});
  storage::Edges edges;
  for (auto& [group, unseen] : unseen_in) {
    for (TimeRange rest; !rest.empty() && !unseen.empty(); edges.Clear()) {
      context.CheckAlive();
      rest = reader->Read(group, rest, context.snapshot().settings().page_edges, edges);
      for (const LocationId id : edges.locations) unseen.erase(id);
    }
    missing.insert(unseen.begin(), unseen.end());
  }
  const Buffer<std::uint64_t> counts =
      EdgeFetcher(context, {.from = {.locations = true}, .ignores_only = true}).Counts(remote);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 0) missing.insert(remote.word(i));
  }
  return missing;
}

Column WithoutMissingPoints(Column found, Context& context) {
  const auto is_point = [&](std::size_t row) {
    return found.type(row) == Type::kLocation && IsRawPoint(found.word(row));
  };
  Buffer<LocationId> points;
  for (std::size_t row = 0; row < found.size(); ++row) {
    if (is_point(row)) points.push_back(found.word(row));
  }
  if (points.empty()) return found;
  const auto missing = MissingPoints(context, points);
  Column kept;
  for (std::size_t row = 0; row < found.size(); ++row) {
    is_point(row) && missing.contains(found.word(row)) ? kept.AppendWord(Type::kAbsent, 0)
                                                       : kept.AppendCell(found, row);
  }
  return kept;
}

}  // namespace

Column FindVertices(Context& context, std::span<const VertexKey> keys) {
  const Peers& peers = context.peers();
  std::map<NodeId, FindObjects> tasks;
  std::map<NodeId, Buffer<RowIndex>> rows_of;
  Column found;
  for (RowIndex row = 0; row < keys.size(); ++row) {
    const auto& [label, key] = keys[row];
    std::optional<VertexId> id;
    if (label == Label::kLocation) {
      id = context.locations().FindNamed(key);
      if (!id) id = ParseRawPointKey(context.space(), key);
    } else if (const Slot slot = SlotOfKey(key); peers.KnowsObjectsOf(slot)) {
      id = context.snapshot().Find(label, key);
    } else {
      const NodeId primary = peers.PrimaryOf(Order::kKT, slot);
      tasks[primary].keys.AppendText(key);
      rows_of[primary].push_back(row);
    }
    AppendFound(label, id, found);
  }
  found = WithoutMissingPoints(std::move(found), context);
  return ThroughWriteSet(Completed(std::move(found), context, tasks, rows_of), context,
                         [&](const WriteSet& write_set, std::size_t row, Value stored) {
                           return write_set.Found(keys[row], std::move(stored));
                         });
}

std::uint64_t Run(const FindObjects& task, Context& context, Send<FindObjects> send) {
  Column found;
  for (std::size_t row = 0; row < task.keys.size(); ++row) {
    AppendFound(Label::kObject, context.snapshot().Find(Label::kObject, task.keys.text(row)),
                found);
  }
  send(std::move(found));
  return 0;
}

Column ReadVertices(Context& context, const Column& cells,
                    const std::optional<std::string>& property) {
  const Peers& peers = context.peers();
  const bool wants_keys = property == "key";
  std::map<NodeId, ReadObjects> tasks;
  std::map<NodeId, Buffer<RowIndex>> rows_of;
  Column read;
  read.Reserve(cells.size());
  ReadMeter meter(context, wants_keys);
  VertexReader reader(context.snapshot(), property);
  for (RowIndex row = 0; row < cells.size(); ++row) {
    const VertexId id = cells.word(row);
    const Type type = WriteSet::IsNew(id) ? Type::kAbsent : cells.type(row);
    if (type == Type::kObject && (!wants_keys || InDictionary(id)) &&
        !peers.KnowsObjectsOf(SlotOf(id))) {
      const NodeId primary = peers.PrimaryOf(Order::kKT, SlotOf(id));
      tasks.try_emplace(primary, ReadObjects{.property = property}).first->second.ids.push_back(id);
      rows_of[primary].push_back(row);
    } else if (IsVertex(type)) {
      reader.Append(LabelOf(type), id, read);
      meter.Note(read);
    }
    if (read.size() == row) read.AppendWord(Type::kAbsent, 0);
  }
  return ThroughWriteSet(Completed(std::move(read), context, tasks, rows_of, &meter), context,
                         [&](const WriteSet& write_set, std::size_t row, Value stored) {
                           if (!IsVertex(cells.type(row))) return stored;
                           return write_set.Revised(cells.Get(row), property, std::move(stored));
                         });
}

std::uint64_t Run(const ReadObjects& task, Context& context, Send<ReadObjects> send) {
  Column read;
  VertexReader reader(context.snapshot(), task.property);
  for (const ObjectId id : task.ids) {
    if (read.MemoryBytes() >= kBatchBytes) send(std::exchange(read, {}));
    reader.Append(Label::kObject, id, read);
  }
  send(std::move(read));
  return 0;
}

Buffer<LocationId> ScatteredPointsIn(Context& context, const Buffer<storage::Group>& groups) {
  std::map<NodeId, ListPoints> tasks;
  for (const NodeId node : context.peers().nodes()) tasks[node] = {groups};
  Reservation reservation(context);
  Buffer<LocationId> points;
  AskEach(context, tasks, [&](NodeId /*node*/, const Buffer<LocationId>& more) {
    AppendRange(points, more, 0, more.size());
    reservation.GrowTo(2 * points.size() * sizeof(LocationId));
  });
  SortInterruptibly(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

std::uint64_t Run(const ListPoints& task, Context& context, Send<ListPoints> send) {
  Reservation reservation(context);
  boost::unordered_flat_set<LocationId> points;
  const auto collect = [&](const storage::Edges& edges) {
    for (const LocationId id : edges.locations) {
      if (std::ranges::binary_search(task.groups, context.locations().GroupOf(id)))
        points.insert(id);
    }
    reservation.GrowTo(4 * points.size() * sizeof(LocationId));
    context.CheckAlive();
  };
  std::uint64_t bytes_read = 0;
  for (const Order order : storage::kOrders) {
    auto reader = context.snapshot().ReadCells(order, context.peers().CellsToRead(Order::kST), {});
    if (order == Order::kKT) reader.Scan({}, collect);
    for (std::size_t i = 0; order == Order::kST && i < task.groups.size(); ++i)
      reader.Read(task.groups[i], {}, collect);
    bytes_read += reader.bytes_read();
  }
  send({points.begin(), points.end()});
  return bytes_read;
}

}  // namespace pastdb::executor
