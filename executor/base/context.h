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
#include "model/shared_reservation.h"
#include "planner/explain.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::executor {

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

  // Null unless the query writes and this node coordinates it. The write set changes only while the
  // query runs on a single thread.
  WriteSet* write_set() const { return write_set_; }
  void set_write_set(WriteSet* write_set) { write_set_ = write_set; }

  // Throws if the query was cancelled or is out of time. Every long loop calls it.
  void CheckAlive() const;

  std::size_t free_bytes() const;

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
  std::size_t memory_bytes_;  // For traces, sorted rows, hash tables and regrouped edges.
  std::chrono::steady_clock::time_point start_;
  std::optional<Micros> timeout_;
  WriteSet* write_set_ = nullptr;
  std::atomic<std::size_t> reserved_bytes_ = 0;
  std::atomic<std::uint64_t> network_bytes_ = 0;
  std::vector<SharedState> shared_;  // Indexed by plan node.

  std::mutex mutex_;  // Guards the members below.
  std::vector<std::string> notices_;
  std::size_t notices_left_out_ = 0;
  std::vector<planner::Measures> measures_;
};

// A reservation in the query's memory budget, released on destruction. Not thread-safe.
class Reservation {
 public:
  explicit Reservation(Context& context)
      : context_(context), shared_(context.options_.shared_memory) {}
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() {
    // Most leases stay empty, and all threads contend for the counter.
    if (bytes_ > 0) context_.reserved_bytes_ -= bytes_;
  }

  // Grows the reservation to at least `bytes`. Throws if the budget is exceeded.
  void GrowTo(std::size_t bytes) {
    if (bytes > bytes_) Grow(bytes);
  }

 private:
  void Grow(std::size_t bytes);

  Context& context_;
  SharedReservation shared_;
  std::size_t bytes_ = 0;
};

}  // namespace pastdb::executor
