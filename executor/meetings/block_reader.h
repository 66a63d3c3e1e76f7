#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "executor/meetings/segments.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {

// Reads the edges of a sweep's blocks, from whichever nodes have them. Thread-safe.
class BlockReader {
 public:
  enum class Scope : std::uint8_t {
    kAllNodes,
    kOwnRegions,  // The edges of this node's regions, and others' edges near those regions.
  };

  struct Loaded {
    std::optional<Segments> segments;  // Unset if they do not fit in memory.
    Block occupied;  // In that case: the block, narrowed to its first and last edges.
  };

  // With `probes`, it reads only what they cover. `op` must outlive this object.
  BlockReader(Context& context, const planner::Meetings& op, Scope scope,
              std::optional<std::vector<Probe>> probes = std::nullopt)
      : context_(context), op_(op), scope_(scope), probes_(std::move(probes)) {}

  // Whether each node can sweep its own regions.
  static bool CanSplitByRegion(const Context& context, const planner::Access& access);

  // `can_hold` is asked for the memory that the sweep of the block needs, as that grows.
  Loaded Load(Block block, absl::FunctionRef<bool(std::size_t bytes)> can_hold) const;

  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  std::size_t ExpectedEdges(Block block) const;
  void Read(TimeRange times,
            absl::FunctionRef<void(const storage::Edges&, bool are_own)> visit) const;

  Context& context_;
  const planner::Meetings& op_;
  Scope scope_;
  std::optional<std::vector<Probe>> probes_;
  mutable std::atomic<std::uint64_t> bytes_read_ = 0;
};

}  // namespace pastdb::executor
