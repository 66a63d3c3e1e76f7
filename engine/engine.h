#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <stop_token>

#include "base/guarded_clock.h"
#include "engine/health.h"
#include "engine/service.h"
#include "engine/snapshot_source.h"
#include "engine/stream_service.h"
#include "model/query_resources.h"

namespace pastdb::planner {
class Statement;
}  // namespace pastdb::planner

namespace pastdb::engine {

class QueryRunner;
class StatementCache;

// A database that runs in this process: a folder (Database), or a node of a cluster. This class has
// all that the two share. A subclass says how snapshots are read and how writes are logged.
// Thread-safe.
class Engine : public Service, public StreamService, public HealthService, public SnapshotSource {
 public:
  // Unless `is_writable`, writing queries are refused.
  explicit Engine(bool is_writable);
  ~Engine() override;

  // The statement stays valid whatever is written later. Recent texts are prepared only once.
  std::shared_ptr<const planner::Statement> Prepare(std::string_view text) const;

  // As Query.
  std::vector<std::string> Run(const planner::Statement& statement, const ResultSink& sink,
                               QueryOptions options) const;

  std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                 const QueryOptions& options) const final;
  void Dump(const DumpRequest& request, const DumpSink& take,
            const std::stop_token& stop) const final;
  void Purge(const PurgeRequest& request, const std::stop_token& stop) final;

  // Hides the edges before `horizon` for good, including those that arrive later.
  void Expire(Micros horizon);
  void DropEmptyObjects(const std::stop_token& stop);

  // The memory and spill space of queries, and of the tasks that other nodes send to this one.
  QueryResources& query_resources() const { return query_resources_; }

 protected:
  // The part of Status that a folder and a cluster have in common.
  Map GraphStatus(const storage::Snapshot& snapshot, std::uint64_t bytes) const;
  std::uint64_t CountEdges(const storage::Snapshot& snapshot) const;

  // Passes the mutations that erase the keys of dropped vertices and free the unused names of
  // properties. Each is small enough for one commit.
  void ForEachForgetting(const std::stop_token& stop,
                         const std::function<void(storage::Mutations)>& commit) const;

  Micros GuardedNow() { return clock_.Now(); }

  // The second half of Purge: removes from the files all that has been dropped.
  virtual void WipeDropped(const std::stop_token& stop) = 0;

 private:
  // Visits all slots, in groups that have few enough objects for one commit.
  void ForEachGroupOfSlots(const std::stop_token& stop,
                           const std::function<void(std::set<Slot>)>& visit) const;

  std::uint64_t Count(std::string_view query, Map parameters = {}) const;
  std::uint64_t CountLocations(const storage::Snapshot& snapshot) const;

  std::unique_ptr<StatementCache> statements_;
  std::unique_ptr<QueryRunner> runner_;
  GuardedClock clock_;
  mutable QueryResources query_resources_;

  // Counting raw points reads their edges, so a count is reused until the next commit.
  mutable std::mutex counting_;
  mutable std::uint64_t counted_commit_ = 0;
  mutable std::uint64_t counted_locations_ = 0;
};

}  // namespace pastdb::engine
