#include "executor/regroup.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "model/batch.h"
#include "model/parallel.h"
#include "storage/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Edges;
using storage::GroupRange;
using storage::Order;

struct TooLarge {};

}  // namespace

struct Regroup::Part {
  Edges edges;
  Buffer<RowIndex> owners;  // The index of each edge's vertex.
};

std::vector<std::vector<GroupRange>> Regroup::Tasks(Order order) const {
  std::vector<std::vector<GroupRange>> tasks;
  if (request_.access.Regroups(label_)) {
    for (const GroupRange range :
         storage::Statistics(context_.snapshot()).Split(order, 4 * CoreCount())) {
      tasks.push_back({range});
    }
    return tasks;
  }
  std::set<storage::Group> groups;
  for (const auto& [id, index] : index_of_) groups.insert(context_.locations().GroupOf(id));
  const std::size_t each = 1 + (groups.size() / (4 * CoreCount()));
  for (const storage::Group group : groups) {
    if (tasks.empty() || tasks.back().size() == each) tasks.emplace_back();
    tasks.back().push_back({group, group + 1});
  }
  return tasks;
}

bool Regroup::Run(std::size_t most_bytes) {
  if (index_of_.empty()) return true;
  constexpr std::size_t kMostBytesIndexed = std::size_t{1} << 36;  // Keeps rows within RowIndex.
  most_bytes = std::min(most_bytes, kMostBytesIndexed);
  const Order order =
      label_ == Label::kObject ? request_.access.by_object : request_.access.by_place;
  const auto tasks = Tasks(order);
  std::vector<Part> parts(tasks.size());
  std::atomic<std::size_t> bytes = 0;
  const auto scan = [&](std::size_t task) {
    Part& part = parts[task];
    Lease lease(context_);
    Buffer<RowIndex> rows;
    const auto keep = [&](const Edges& edges) {
      context_.CheckAlive();
      const Buffer<VertexId>& ids = label_ == Label::kObject ? edges.objects : edges.locations;
      rows.clear();
      for (RowIndex row = 0; row < ids.size(); ++row) {
        const auto found = index_of_.find(ids[row]);
        if (found == index_of_.end()) continue;
        rows.push_back(row);
        part.owners.push_back(found->second);
      }
      const std::size_t before = part.edges.MemoryBytes();
      part.edges.AppendRows(edges, rows);
      bytes += part.edges.MemoryBytes() - before;
      if (bytes > most_bytes) throw TooLarge();
      lease.Cover(part.edges.MemoryBytes());
    };
    auto reader = context_.snapshot().ReadEdges(order, request_.access.window, request_.properties);
    for (const GroupRange range : tasks[task]) reader->Scan(range, keep);
    bytes_read_ += reader->bytes_read();
  };
  try {
    ParallelFor(tasks.size(), scan);
  } catch (const TooLarge&) {
    return false;
  }
  lease_.Cover(2 * bytes);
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
    auto row = static_cast<RowIndex>(edges_.size());
    for (const RowIndex owner : part.owners) rows_[next[owner]++] = row++;
    edges_.AppendRange(part.edges, 0, part.edges.size());
    part = {};
  }
}

void Regroup::SortByTime() {
  const std::size_t tasks = std::min(4 * CoreCount(), 1 + (rows_.size() / kBatchRows));
  ParallelFor(tasks, [&](std::size_t task) {
    for (std::size_t i = index_of_.size() * task / tasks; i < index_of_.size() * (task + 1) / tasks;
         ++i) {
      std::ranges::sort(rows_.begin() + starts_[i], rows_.begin() + starts_[i + 1], {},
                        [&](RowIndex row) { return std::pair(edges_.times[row], row); });
      if (i % kBatchRows == 0) context_.CheckAlive();
    }
  });
}

TimeRange Regroup::Read(VertexId id, TimeRange times, std::size_t enough, Edges& out) const {
  const RowIndex index = index_of_.at(id);
  const auto time_of = [&](RowIndex row) { return edges_.times[row]; };
  Rows rows(rows_.begin() + starts_[index], rows_.begin() + starts_[index + 1]);
  rows = {std::ranges::lower_bound(rows, times.from, {}, time_of), rows.end()};
  const Micros end = rows.size() > enough ? time_of(rows[enough - 1]) + 1 : times.to;
  out.AppendRows(edges_, {rows.begin(), std::ranges::lower_bound(rows, end, {}, time_of)});
  return {end, times.to};
}

}  // namespace pastdb::executor
