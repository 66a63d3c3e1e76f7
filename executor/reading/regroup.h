#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {

// The node on which a seek finds all the edges of a vertex, or kNoNode if there is no such node.
NodeId OwnerOfEdges(const Context& context, const planner::Access& access, Label label,
                    VertexId id);

// An exchange that collects the edges of given vertices when a seek cannot: from the other order,
// from a region's raw points, or from other nodes. It scans on all cores. Call Want for each
// vertex, then Run, then Read or Count.
class Regroup {
 public:
  Regroup(Context& context, const EdgeRequest& request, Label label)
      : context_(context), request_(request), label_(label), reservation_(context) {}

  void Want(VertexId id) { index_of_.try_emplace(id, static_cast<RowIndex>(index_of_.size())); }

  // Returns false if the edges exceed `most_bytes`, or their text exceeds `most_text_bytes`.
  bool Run(std::size_t most_bytes, std::size_t most_text_bytes);

  TimeRange window() const { return request_.access.window; }
  std::size_t MemoryBytes() const { return edges_.MemoryBytes(); }

  // Like EdgeReader::Read.
  TimeRange Read(VertexId id, TimeRange times, std::size_t enough, storage::Edges& out) const;
  std::size_t Count(VertexId id) const {
    const RowIndex index = index_of_.at(id);
    return starts_[index + 1] - starts_[index];
  }

  std::uint64_t bytes_read() const { return bytes_read_; }

  // Streams this node's matching edges to `send`, without keeping them.
  void SendLocal(Send<FetchEdges> send);

 private:
  struct Part;

  struct Task {
    storage::Order order;
    std::vector<storage::GroupRange> ranges;
  };

  storage::Order AskedOrder() const;
  std::vector<Task> Tasks() const;
  std::map<NodeId, FetchEdges> RemoteTasks() const;

  // Appends the edges of wanted vertices to `part`.
  void Keep(const storage::Edges& edges, Part& part) const;
  void Scan(const Task& task, storage::EdgeVisitor visit);
  void Index(std::vector<Part>& parts);
  void SortByTime();

  Context& context_;
  const EdgeRequest& request_;
  Label label_;
  Reservation reservation_;
  boost::unordered_flat_map<VertexId, RowIndex> index_of_;
  std::atomic<std::uint64_t> bytes_read_ = 0;

  // The edges of vertex i are at rows_[starts_[i]] up to rows_[starts_[i + 1]].
  storage::Edges edges_;
  Buffer<RowIndex> rows_;
  std::vector<RowIndex> starts_;
};

}  // namespace pastdb::executor
