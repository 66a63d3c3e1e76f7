#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "base/deadline.h"
#include "engine/engine.h"
#include "server/log.h"
#include "server/metrics.h"
#include "server/server.h"
#include "server/users.h"

namespace pastdb::server {

// Whoever is at the other end of one connection.
struct Caller {
  std::string peer;
  Login login;
  // The place of its last write in the ingest log. An acknowledgement may outlive the caller.
  std::shared_ptr<std::atomic<std::uint64_t>> last_write =
      std::make_shared<std::atomic<std::uint64_t>>(0);
};

// Ends a query whose wait is over: as cancelled if a stop was requested, or else as out of time.
[[noreturn]] void FailWaiting(const Deadline& deadline, Micros timeout);

// When a query with these options from Gateway::Limited must end.
Deadline DeadlineOfQuery(const QueryOptions& options, std::stop_token stop);

// What every endpoint may ask of the database, and the one place where roles, limits, the audit log
// and metrics apply. Safe on any number of threads. Any call may wait, and a refusal is thrown.
class Gateway {
 public:
  Gateway(engine::Engine& database, const ServerOptions& options, Users& users,
          const AuditLog& audit);

  bool HasUsers() { return !users_.AreNone(); }
  void LogIn(Caller& caller, std::string_view user, std::string_view password);

  // Returns the caller's role, which is at least `needed`.
  Role Require(const Caller& caller, Role needed);

  // The options, with the server's limits where they ask for more or say nothing. The query's time,
  // and its place in the queue for memory, count from this call.
  QueryOptions Limited(QueryOptions options);
  Micros query_timeout() const { return query_timeout_; }

  // Waits until a decoded request may take `bytes`, which it holds as long as the result lives.
  // `options` must come from Limited.
  std::unique_ptr<MemoryAccount> ReserveForRequest(std::size_t bytes, const QueryOptions& options,
                                                   const std::stop_token& stop);

  // `options` must come from Limited. Either `stop` or Cancel cancels the query. A query that
  // writes needs the role `write`. `prepared`, if given, is the statement that `text` spells.
  std::vector<std::string> Query(const Caller& caller, const std::string& text,
                                 QueryOptions options, const std::stop_source& stop,
                                 const ResultSink& sink,
                                 const planner::Statement* prepared = nullptr);

  // An admin reaches all running queries, and others their own.
  List RunningQueries(const Caller& caller);
  bool Cancel(const Caller& caller, std::int64_t id);

  void Write(const Caller& caller, BatchId id, StreamedRows rows, storage::OnDurable on_durable);

  // Returns when everyone can see all that has been acknowledged.
  void Flush(const Caller& caller);

  std::unique_ptr<BulkWrite> BeginImport(const Caller& caller, bool undoes);

  // The commit is listed as a running query. Either `stop` or Cancel cancels it.
  CommitReport CommitImport(const Caller& caller, BulkWrite& import, bool undoes,
                            const std::stop_source& stop);
  ReceiptNotes Receipts(const Caller& caller, std::string_view prefix);

  // With receipts it is a backup, which needs an admin. The request must have its `warn`.
  void Dump(const Caller& caller, const DumpRequest& request, const DumpSink& take,
            const std::stop_token& stop);

  CheckReport Inspect(const Caller& caller, bool repairs, const std::stop_token& stop);
  void Purge(const Caller& caller, const PurgeRequest& request, const std::stop_token& stop);

  void Drain(const Caller& caller, const std::string& node);

  Space space() const { return database_.space(); }
  Value Status(const Caller& caller);
  std::string MetricsText(const Caller& caller);

  // Fails unless it can take queries and writes.
  void RequireReady() const;

  // From now on it starts no query, write or import.
  void Stop() { stopping_ = true; }
  bool stopping() const { return stopping_; }

  // Why new connections, and idle ones, should go to another server. Both belong to the I/O thread.
  void TurnAway(bool turns_away) { turning_away_ = turns_away; }
  std::optional<Error> TurningAway() const;

  // Fails if a caller would do better at another server.
  void RequireServing() const;

  // Each endpoint reports here the errors that it sends.
  void Report(const Caller& caller, const Error& error);

  Metrics& metrics() { return metrics_; }

 private:
  struct RunningQuery {
    const Caller& caller;
    const std::string& text;
    Clock::time_point start;
    std::stop_source stop;

    double Seconds() const;
  };

  // Lists a query as running, for as long as this object lives. Fails if too many are.
  class Listing {
   public:
    Listing(Gateway& gateway, const RunningQuery& query);
    Listing(const Listing&) = delete;
    Listing& operator=(const Listing&) = delete;
    ~Listing();

   private:
    Gateway& gateway_;
    std::int64_t id_ = 0;
  };

  std::vector<std::string> RunWithinMemory(const planner::Statement& statement,
                                           const ResultSink& sink, const QueryOptions& options);
  void RequireNotStopping() const;
  void Audit(const Caller& caller, std::string_view action, Map details = {}) const;

  engine::Engine& database_;
  Users& users_;
  const AuditLog& audit_;
  Micros query_timeout_;
  QueryResources& resources_;
  // Requests have a pool of their own. They hold memory while they wait for other things, such as a
  // writer's turn, so in the queries' pool they could cause a deadlock that it does not detect.
  MemoryPool request_memory_;
  std::size_t query_memory_bytes_ = 0;
  Metrics metrics_;
  std::atomic<bool> stopping_ = false;
  bool turning_away_ = false;

  std::mutex mutex_;  // Guards the rest.
  std::map<std::int64_t, const RunningQuery*> running_;
  std::int64_t queries_started_ = 0;
};

}  // namespace pastdb::server
