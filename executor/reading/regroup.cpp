#include "executor/reading/regroup.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <set>

#include "base/interruptible_sort.h"
#include "base/interrupts.h"
#include "base/parallel.h"
#include "executor/reading/only.h"
#include "model/batch.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Edges;
using storage::GroupRange;
using storage::Order;

struct TooLarge {};

}  // namespace

NodeId OwnerOfEdges(const Context& context, const planner::Access& access, Label label,
                    VertexId id) {
  if (access.Regroups(label)) return kNoNode;
  const Order order = storage::OrderOf(label);
  return context.peers().OwnerOf(order, storage::PartitionOf(order, context.GroupOf(label, id)));
}

struct Regroup::Part {
  Edges edges;
  Buffer<RowIndex> owners;  // The index of each edge's vertex.
};

Order Regroup::AskedOrder() const {
  return label_ == Label::kObject ? request_.access.by_object : request_.access.by_place;
}

std::vector<Regroup::Task> Regroup::Tasks() const {
  const Peers& peers = context_.peers();
  const Order sorted = storage::OrderOf(label_);
  const bool regroups = request_.access.Regroups(label_);
  const bool falls_back = peers.FallsBack(AskedOrder());
  bool scans = regroups;
  std::set<storage::Group> groups;
  if (!regroups || falls_back) {
    for (const auto& [id, index] : index_of_) {
      const NodeId owner = OwnerOfEdges(context_, request_.access, label_, id);
      if (owner == peers.self() || owner == kNoNode) groups.insert(context_.GroupOf(label_, id));
      scans |= owner == kNoNode;
    }
  }
  std::vector<Task> tasks;
  const std::size_t each = 1 + (groups.size() / (4 * CoreCount()));
  for (const storage::Group group : groups) {
    if (tasks.empty() || tasks.back().ranges.size() == each) tasks.push_back({sorted});
    tasks.back().ranges.push_back({group, group + 1});
    peers.CountLookup(sorted, storage::PartitionOf(sorted, group));
  }
  if (!scans) return tasks;
  const Order other = storage::OtherThan(sorted);
  for (const GroupRange range :
       storage::Statistics(context_.snapshot()).Split(other, 4 * CoreCount())) {
    tasks.push_back({other, {range}});
  }
  return tasks;
}

std::map<NodeId, FetchEdges> Regroup::RemoteTasks() const {
  const Peers& peers = context_.peers();
  std::map<NodeId, FetchEdges> tasks;
  if (peers.is_alone()) return tasks;
  for (const auto& [id, index] : index_of_) {
    const NodeId owner = OwnerOfEdges(context_, request_.access, label_, id);
    for (const NodeId node : owner == kNoNode ? peers.nodes() : std::span(&owner, 1)) {
      if (node != peers.self()) tasks[node].ids.push_back(id);
    }
  }
  for (auto& [node, task] : tasks) {
    task.request = request_;
    task.label = label_;
    SortInterruptibly(task.ids);  // Sorted ids compress better.
  }
  return tasks;
}

void Regroup::Keep(const Edges& edges, Part& part) const {
  context_.CheckAlive();
  const Buffer<VertexId>& ids = label_ == Label::kObject ? edges.objects : edges.locations;
  Buffer<RowIndex> rows;
  for (RowIndex row = 0; row < ids.size(); ++row) {
    const auto found = index_of_.find(ids[row]);
    if (found == index_of_.end()) continue;
    rows.push_back(row);
    part.owners.push_back(found->second);
  }
  part.edges.AppendRows(edges, rows);
}

void Regroup::Scan(const Task& task, storage::EdgeVisitor visit) {
  auto reader = context_.snapshot().ReadCells(
      task.order, context_.peers().CellsToRead(AskedOrder()), request_.access.window,
      request_.properties, request_.ignores_only ? nullptr : FilterOfOnly(context_));
  const auto wanted = [&](const Edges& edges) {
    const Buffer<VertexId>& ids = label_ == Label::kObject ? edges.objects : edges.locations;
    Buffer<RowIndex> rows = RowRange(0, ids.size());
    std::erase_if(rows, [&](RowIndex row) { return !index_of_.contains(ids[row]); });
    return rows;
  };
  for (const GroupRange range : task.ranges)
    request_.properties.empty() ? reader.Scan(range, visit) : reader.ScanSome(range, wanted, visit);
  bytes_read_ += reader.bytes_read();
}

void Regroup::SendLocal(Send<FetchEdges> send) {
  const std::vector<Task> tasks = Tasks();
  std::mutex sending;
  ParallelFor(tasks.size(), [&](std::size_t task) {
    Part part;
    const auto flush = [&] {
      const std::scoped_lock lock(sending);
      send(std::exchange(part, {}).edges);
    };
    Scan(tasks[task], [&](const Edges& edges) {
      Keep(edges, part);
      if (part.edges.size() >= kBatchRows || part.edges.TextBytes() >= kBatchBytes) flush();
    });
    if (!part.edges.empty()) flush();
  });
}

std::uint64_t Run(const FetchEdges& task, Context& context, Send<FetchEdges> send) {
  Regroup regroup(context, task.request, task.label);
  for (const VertexId id : task.ids) regroup.Want(id);
  regroup.SendLocal(send);
  return regroup.bytes_read();
}

bool Regroup::Run(std::size_t most_bytes, std::size_t most_text_bytes) {
  if (index_of_.empty()) return true;
  constexpr std::size_t kMostBytesIndexed = std::size_t{1} << 36;  // Keeps rows within RowIndex.
  most_bytes = std::min(most_bytes, kMostBytesIndexed);
  const std::vector<Task> tasks = Tasks();
  const std::map<NodeId, FetchEdges> remote = RemoteTasks();
  std::vector<Part> parts(tasks.size() + 1);
  std::atomic<std::size_t> bytes = 0;
  std::atomic<std::size_t> text_bytes = 0;
  const auto keep = [&](const Edges& edges, Part& part, Reservation& reservation) {
    const std::size_t before = part.edges.MemoryBytes();
    Keep(edges, part);
    bytes += part.edges.MemoryBytes() - before;
    text_bytes += edges.TextBytes();
    if (bytes > most_bytes || text_bytes > most_text_bytes) throw TooLarge();
    reservation.GrowTo(part.edges.MemoryBytes());
  };
  const auto read_here = [&] {
    ParallelFor(tasks.size(), [&](std::size_t task) {
      Reservation reservation(context_);
      Scan(tasks[task], [&](const Edges& edges) { keep(edges, parts[task], reservation); });
    });
  };
  const auto read_elsewhere = [&] {
    Reservation reservation(context_);
    bytes_read_ += AskEach(context_, remote, [&](NodeId /*node*/, const Edges& edges) {
      keep(edges, parts.back(), reservation);
    });
  };
  try {
    if (remote.empty()) {
      read_here();
    } else if (tasks.empty()) {
      read_elsewhere();
    } else {
      context_.peers().RunConcurrently(
          2, [&](std::size_t i) { i == 0 ? read_elsewhere() : read_here(); });
    }
  } catch (const TooLarge&) {
    return false;
  }
  reservation_.GrowTo(2 * bytes);
  Index(parts);
  SortByTime();
  return true;
}

void Regroup::Index(std::vector<Part>& parts) {
  starts_.assign(index_of_.size() + 1, 0);
  for (const Part& part : parts) {
    for (const RowIndex owner : part.owners) ++starts_[owner + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  rows_.resize(starts_.back());
  edges_.properties.resize(request_.properties.size());
  edges_.Reserve(rows_.size());
  std::vector<RowIndex> next = starts_;
  for (Part& part : parts) {
    if (part.owners.empty()) continue;
    context_.CheckAlive();
    auto row = static_cast<RowIndex>(edges_.size());
    for (const RowIndex owner : part.owners) rows_[next[owner]++] = row++;
    edges_.AppendRange(part.edges, 0, part.edges.size());
    part = {};
  }
}

void Regroup::SortByTime() {
  const std::size_t tasks = std::min(4 * CoreCount(), 1 + (rows_.size() / kBatchRows));
  ParallelFor(tasks, [&](std::size_t task) {
    InterruptCounter interrupts;
    for (std::size_t i = index_of_.size() * task / tasks; i < index_of_.size() * (task + 1) / tasks;
         ++i) {
      std::ranges::sort(rows_.begin() + starts_[i], rows_.begin() + starts_[i + 1], {},
                        [&](RowIndex row) {
                          interrupts.Tick();
                          return std::pair(edges_.times[row], row);
                        });
    }
  });
}

TimeRange Regroup::Read(VertexId id, TimeRange times, std::size_t enough, Edges& out) const {
  const RowIndex index = index_of_.at(id);
  const auto time_of = [&](RowIndex row) { return edges_.times[row]; };
  Rows rows(rows_.begin() + starts_[index], rows_.begin() + starts_[index + 1]);
  rows = {std::ranges::lower_bound(rows, times.from, {}, time_of), rows.end()};
  const Micros end =
      rows.size() > enough ? std::min(time_of(rows[enough - 1]) + 1, times.to) : times.to;
  out.AppendRows(edges_, {rows.begin(), std::ranges::lower_bound(rows, end, {}, time_of)});
  return {end, times.to};
}

}  // namespace pastdb::executor
