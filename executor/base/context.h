#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "executor/base/peers.h"
#include "model/query.h"
#include "model/query_resources.h"
#include "planner/explain.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::executor {

class SideEffects;
class WriteSet;

[[noreturn]] void FailCancelled();
[[noreturn]] void FailOutOfTime(Micros limit);

// The state that all threads of one running query share. Thread-safe, except for the write set.
class Context {
 public:
  // All four arguments must outlive the context.
  Context(const storage::Snapshot& snapshot, const Peers& peers, const QueryOptions& options,
          const planner::Plan& plan);

  const Peers& peers() const { return peers_; }
  const QueryOptions& options() const { return options_; }
  const storage::Snapshot& snapshot() const { return snapshot_; }
  Space space() const { return snapshot_.space(); }
  const storage::LocationTable& locations() const { return snapshot_.locations(); }

  // The group that holds the vertex's edges, in the order that is sorted by its label.
  storage::Group GroupOf(Label label, VertexId id) const {
    return label == Label::kObject ? storage::GroupOfObject(id) : locations().GroupOf(id);
  }

  // The tests of only(). The query sees only the edges that pass them all.
  std::span<const planner::EdgeTest> only() const { return only_; }

  // Null unless the query writes and this node coordinates it. The write set changes only while the
  // query runs on a single thread.
  WriteSet* write_set() const { return write_set_; }
  void set_write_set(WriteSet* write_set) { write_set_ = write_set; }

  // Null unless the query has side effects, and this node runs their steps.
  SideEffects* side_effects() const { return side_effects_; }
  void set_side_effects(SideEffects* side_effects) { side_effects_ = side_effects; }

  // Throws if the query was cancelled or is out of time. Every long loop calls it.
  void CheckAlive() const;

  std::size_t memory_bytes() const { return memory_bytes_; }
  [[noreturn]] void FailOutOfMemory() const;

  // What the query can expect to reserve, within its own limit and the server's.
  std::size_t free_bytes() const;

  // Whether state of about `bytes`, which others have reserved, should stop growing and spill.
  bool IsShortOfMemory(std::size_t bytes) const;

  // The size of the batches that pass into and out of an operator that can spill. A few such
  // batches are a small part of the query's memory, and are not reserved.
  std::size_t batch_bytes() const { return batch_bytes_; }

  SpillSpace& spill_space() {
    return options_.spill_space != nullptr ? *options_.spill_space : own_spill_space_;
  }

  // The size of the query's open spill files.
  std::atomic<std::uint64_t>& spilled_bytes() { return spilled_bytes_; }

  // State shared by all running instances of a plan node. The first caller builds it with `make`.
  template <typename T, typename Make>
  const T* Shared(std::size_t node, Make make) {
    SharedState& state = shared_[node];
    const std::scoped_lock lock(state.mutex);
    if (!state.made) state.made = std::shared_ptr<const T>(make());
    return static_cast<const T*>(state.made->get());
  }

  void Notice(std::string text);
  std::vector<std::string> TakeNotices();

  std::size_t plan_nodes() const { return shared_.size(); }
  bool profiling() const { return !measures_.empty(); }
  void AddMeasures(std::size_t node, const planner::Measures& measures);
  const std::vector<planner::Measures>& measures() const { return measures_; }

  std::atomic<std::uint64_t>& network_bytes() { return network_bytes_; }

 private:
  friend class Reservation;

  struct SharedState {
    std::mutex mutex;
    std::optional<std::shared_ptr<const void>> made;
  };

  const storage::Snapshot& snapshot_;
  const Peers& peers_;
  const QueryOptions& options_;
  std::span<const planner::EdgeTest> only_;
  std::size_t memory_bytes_;  // For traces, sorted rows, hash tables and regrouped edges.
  std::size_t batch_bytes_;
  std::chrono::steady_clock::time_point start_;
  std::optional<Micros> timeout_;
  WriteSet* write_set_ = nullptr;
  SideEffects* side_effects_ = nullptr;
  std::atomic<std::size_t> reserved_bytes_ = 0;
  std::atomic<std::uint64_t> network_bytes_ = 0;
  std::atomic<std::uint64_t> spilled_bytes_ = 0;
  SpillSpace own_spill_space_;       // Unless the options give one.
  std::vector<SharedState> shared_;  // Indexed by plan node.

  std::mutex mutex_;  // Guards the members below.
  std::vector<std::string> notices_;
  std::size_t notices_left_out_ = 0;
  std::vector<planner::Measures> measures_;
};

// A reservation in the query's memory budget, released on destruction. Not thread-safe.
class Reservation {
 public:
  explicit Reservation(Context& context) : context_(context) {}
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() { ShrinkTo(0); }

  // Grows the reservation to at least `bytes`. Throws past the query's limit, and waits while the
  // server's memory is used up.
  void GrowTo(std::size_t bytes) {
    if (bytes > bytes_) Grow(bytes);
  }

  // For memory that the caller can do without: grows only if at least as much again stays free.
  bool TryGrowTo(std::size_t bytes) { return bytes <= bytes_ || TryGrow(bytes); }

  // Whether an operator may keep `bytes` in memory, which are then reserved, or should spill them.
  // Like TryGrowTo, except that an amount too small to be worth a file is reserved by GrowTo.
  bool CanHold(std::size_t bytes);

  void ShrinkTo(std::size_t bytes) {
    // Most reservations stay empty, and all threads contend for the counter.
    if (bytes < bytes_) Shrink(bytes);
  }

 private:
  void Grow(std::size_t bytes);
  bool TryGrow(std::size_t bytes);
  void Shrink(std::size_t bytes);

  Context& context_;
  std::size_t bytes_ = 0;
};

}  // namespace pastdb::executor
