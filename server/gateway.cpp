#include "server/gateway.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>

#include "base/machine.h"
#include "engine/planning.h"
#include "executor/base/context.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::server {
namespace {

Error ShuttingDown() {
  return {ErrorClass::kRetry, "the server is shutting down; try again soon, or try another"};
}

}  // namespace

void FailWaiting(const Deadline& deadline, Micros timeout) {
  if (deadline.stop.stop_requested()) executor::FailCancelled();
  executor::FailOutOfTime(timeout);
}

Deadline DeadlineOfQuery(const QueryOptions& options, std::stop_token stop) {
  if (*options.timeout > limits::kTimeout) return {.stop = std::move(stop)};
  return {*options.began + std::chrono::microseconds(*options.timeout), std::move(stop)};
}

double Gateway::RunningQuery::Seconds() const {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

Gateway::Listing::Listing(Gateway& gateway, const RunningQuery& query) : gateway_(gateway) {
  const std::scoped_lock lock(gateway_.mutex_);
  if (gateway_.running_.size() >= limits::kRunningQueries) {
    Fail(ErrorClass::kRetry, "the server is running its limit of {} queries; try again soon",
         limits::kRunningQueries);
  }
  id_ = ++gateway_.queries_started_;
  gateway_.running_.emplace(id_, &query);
  ++gateway_.metrics_.running_queries;
}

Gateway::Listing::~Listing() {
  --gateway_.metrics_.running_queries;
  const std::scoped_lock lock(gateway_.mutex_);
  gateway_.running_.erase(id_);
}

Gateway::Gateway(engine::Engine& database, const ServerOptions& options, Users& users,
                 const AuditLog& audit)
    : database_(database),
      users_(users),
      audit_(audit),
      query_timeout_(options.query_timeout),
      resources_(database.query_resources()) {
  const std::size_t total = options.total_memory_bytes.value_or(MemoryBytes() / 3);
  resources_.memory.set_limit(total);
  request_memory_.set_limit(total / limits::kRequestMemoryDivisor);
  query_memory_bytes_ =
      std::min(options.query_memory_bytes.value_or(limits::kUsualQueryMemoryBytes), total);
  if (options.spill_bytes) resources_.spill.limit_bytes = *options.spill_bytes;
}

void Gateway::Audit(const Caller& caller, std::string_view action, Map details) const {
  if (!audit_.is_on()) return;
  details.insert(
      details.begin(),
      {{"user", caller.login.user}, {"peer", caller.peer}, {"action", std::string(action)}});
  audit_.Record(std::move(details));
}

void Gateway::LogIn(Caller& caller, std::string_view user, std::string_view password) {
  caller.login = {};
  // A node that has not heard from its cluster does not know the users.
  if (const std::optional<Error> failure = database_.CurrentHealth().serving;
      failure && users_.AreNone())
    throw Error(*failure);
  try {
    caller.login = users_.LogIn(user, password, caller.peer.substr(0, caller.peer.rfind(':')));
  } catch (const Error&) {
    // Without the name, which may be a password typed in the wrong place.
    ++metrics_.refused_logins;
    Log("warning", "login_refused", {{"peer", caller.peer}});
    Audit(caller, "login_refused");
    throw;
  }
}

Role Gateway::Require(const Caller& caller, Role needed) {
  Role role = Role::kRead;
  try {
    role = users_.RoleOf(caller.login);
  } catch (const Error&) {
    Audit(caller, "login_refused");
    throw;
  }
  if (role >= needed) return role;
  Audit(caller, "forbidden", {{"needs", std::string(RoleName(needed))}});
  FailInput(
      ErrorCode::kForbidden,
      "this needs the role {}, and {} has {}; an operator can change that with 'pastdb user add'",
      RoleName(needed), caller.login.user, RoleName(role));
}

void Gateway::RequireNotStopping() const {
  if (stopping_) throw ShuttingDown();
}

std::optional<Error> Gateway::TurningAway() const {
  if (stopping_) return ShuttingDown();
  return turning_away_ ? database_.CurrentHealth().serving : std::nullopt;
}

void Gateway::RequireServing() const {
  RequireNotStopping();
  if (const std::optional<Error> failure = database_.CurrentHealth().serving) throw Error(*failure);
}

void Gateway::RequireReady() const {
  RequireServing();
  if (database_.CurrentHealth().writes)
    Fail(ErrorClass::kRetry, "the server cannot write to its disk, or to etcd; see its log");
}

QueryOptions Gateway::Limited(QueryOptions options) {
  options.timeout = std::min(options.timeout.value_or(query_timeout_), query_timeout_);
  options.memory_bytes = std::min(options.memory_bytes.value_or(SIZE_MAX), query_memory_bytes_);
  options.memory_account = std::make_shared<MemoryAccount>(resources_.memory);
  if (!options.began) options.began = Clock::now();
  return options;
}

std::unique_ptr<MemoryAccount> Gateway::ReserveForRequest(std::size_t bytes,
                                                          const QueryOptions& options,
                                                          const std::stop_token& stop) {
  if (bytes <= limits::kUnqueuedBytes) return nullptr;
  auto account = std::make_unique<MemoryAccount>(request_memory_);
  const Deadline deadline = DeadlineOfQuery(options, stop);
  if (!account->Add(bytes, deadline)) FailWaiting(deadline, *options.timeout);
  return account;
}

// A query that must give up its memory runs again, unless it has had an effect.
std::vector<std::string> Gateway::RunWithinMemory(const planner::Statement& statement,
                                                  const ResultSink& sink,
                                                  const QueryOptions& options) {
  MemoryAccount& account = *options.memory_account;
  const ResultSink pass = [&](const Batch& batch) {
    account.ForbidRestart();
    sink(batch);
  };
  account.AllowRestart();
  for (;;) {
    try {
      return database_.Run(statement, pass, options);
    } catch (const Error& error) {
      if (!IsYield(error)) throw;
      if (!account.may_restart()) throw Error(ErrorClass::kRetry, error.what());
    }
    ++metrics_.restarted_queries;
    const Deadline deadline = DeadlineOfQuery(options, options.cancel);
    if (!account.AwaitRestart(*options.memory_bytes, deadline) || deadline.IsOver())
      FailWaiting(deadline, *options.timeout);
  }
}

std::vector<std::string> Gateway::Query(const Caller& caller, const std::string& text,
                                        QueryOptions options, const std::stop_source& stop,
                                        const ResultSink& sink,
                                        const planner::Statement* prepared) {
  Require(caller, Role::kRead);
  RequireNotStopping();
  if (audit_.is_on()) Audit(caller, "query", {{"query", text}, {"parameters", options.parameters}});
  const RunningQuery query{caller, text, Clock::now(), stop};
  const Listing listing(*this, query);
  const absl::Cleanup count = [&] { metrics_.CountQuery(query.Seconds()); };
  options.cancel = stop.get_token();
  const std::function<void()> of_the_endpoint = std::move(options.before_writing);
  options.before_writing = [&] {
    options.memory_account->ForbidRestart();
    if (of_the_endpoint) of_the_endpoint();
    Require(caller, Role::kWrite);
    if (audit_.is_on()) Audit(caller, "write", {{"query", text}});
  };
  const auto cached = prepared == nullptr ? database_.Prepare(text) : nullptr;
  const planner::Statement& statement = cached ? *cached : *prepared;
  options.timeout = engine::TimeoutOf(statement, options);
  const Deadline deadline = DeadlineOfQuery(options, options.cancel);
  if (!database_.AwaitVisible(*caller.last_write, deadline))
    FailWaiting(deadline, *options.timeout);
  return RunWithinMemory(statement, sink, options);
}

List Gateway::RunningQueries(const Caller& caller) {
  const bool sees_all = Require(caller, Role::kRead) == Role::kAdmin;
  Audit(caller, "list_queries");
  List queries;
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, query] : running_) {
    if (!sees_all && query->caller.login.user != caller.login.user) continue;
    queries.emplace_back(Map{{"id", id},
                             {"user", query->caller.login.user},
                             {"peer", query->caller.peer},
                             {"seconds", query->Seconds()},
                             {"query", query->text}});
  }
  return queries;
}

bool Gateway::Cancel(const Caller& caller, std::int64_t id) {
  const bool sees_all = Require(caller, Role::kRead) == Role::kAdmin;
  Audit(caller, "cancel", {{"id", id}});
  const std::scoped_lock lock(mutex_);
  const auto found = running_.find(id);
  if (found == running_.end()) return false;
  if (!sees_all && found->second->caller.login.user != caller.login.user) return false;
  found->second->stop.request_stop();
  return true;
}

void Gateway::Write(const Caller& caller, BatchId id, StreamedRows rows,
                    storage::OnDurable on_durable) {
  RequireServing();
  Require(caller, Role::kWrite);
  if (id.producer.size() > limits::kProducerBytes) {
    FailInput(ErrorCode::kTooLarge, "a producer is at most {} bytes; shorten it",
              limits::kProducerBytes);
  }
  // One user's batches must not pass for another's.
  if (!id.producer.empty()) id.producer.insert(0, caller.login.user + ':');
  const std::size_t size = std::visit([](const auto& batch) { return batch.size(); }, rows);
  const bool has_edges = std::holds_alternative<EdgeBatch>(rows);
  Audit(caller, "write", {{has_edges ? "edges" : "vertices", static_cast<std::int64_t>(size)}});
  const auto acknowledge = [this, last_write = caller.last_write, size,
                            on_durable =
                                std::move(on_durable)](const storage::Acknowledgement& outcome) {
    if (!outcome.failure) {
      *last_write = outcome.position;
      metrics_.duplicate_batches += outcome.duplicate ? 1 : 0;
      metrics_.streamed_rows += outcome.duplicate ? 0 : size;
    }
    on_durable(outcome);
  };
  database_.Append(id, std::move(rows), acknowledge);
}

void Gateway::Flush(const Caller& caller) {
  Require(caller, Role::kRead);
  database_.AwaitVisible(database_.Fence(), {});
}

std::unique_ptr<BulkWrite> Gateway::BeginImport(const Caller& caller, bool undoes) {
  Require(caller, Role::kWrite);
  RequireNotStopping();
  if (undoes) Audit(caller, "undo");
  return undoes ? database_.BeginUndo() : database_.BeginStagedWrite();
}

CommitReport Gateway::CommitImport(const Caller& caller, BulkWrite& import, bool undoes,
                                   const std::stop_source& stop) {
  Require(caller, Role::kWrite);
  Audit(caller, "import");
  const std::string text = undoes ? "import --undo" : "import";
  const RunningQuery query{caller, text, Clock::now(), stop};
  const Listing listing(*this, query);
  // Earlier changes to a vertex must not overwrite the import's.
  if (!database_.AwaitVisible(database_.Fence(), {.stop = stop.get_token()}))
    executor::FailCancelled();
  import.CancelWith(stop.get_token());
  CommitReport report = import.Commit();
  metrics_.imported_edges += report.edges;
  return report;
}

ReceiptNotes Gateway::Receipts(const Caller& caller, std::string_view prefix) {
  Require(caller, Role::kWrite);
  return database_.Receipts(prefix);
}

void Gateway::Dump(const Caller& caller, const DumpRequest& request, const DumpSink& take,
                   const std::stop_token& stop) {
  Require(caller, request.has_receipts ? Role::kAdmin : Role::kRead);
  RequireNotStopping();
  Audit(caller, request.has_receipts ? "backup" : "export");
  // A copy is wanted most when a disk or a node is failing.
  try {
    constexpr auto kLongestWait = std::chrono::seconds(10);
    if (!database_.AwaitVisible(database_.Fence(), {Clock::now() + kLongestWait, stop}))
      request.warn("the last acknowledged writes may be missing, since they are slow to show");
  } catch (const Error& error) {
    request.warn(fmt::format("the last acknowledged writes may be missing ({})", error.what()));
  }
  database_.Dump(request, take, stop);
}

CheckReport Gateway::Inspect(const Caller& caller, bool repairs, const std::stop_token& stop) {
  Require(caller, Role::kAdmin);
  RequireNotStopping();
  Audit(caller, repairs ? "repair" : "check");
  return database_.Inspect(repairs, stop);
}

void Gateway::Purge(const Caller& caller, const PurgeRequest& request,
                    const std::stop_token& stop) {
  Require(caller, Role::kAdmin);
  RequireNotStopping();
  Audit(caller, "purge",
        {{"retain", request.retain ? Value(FormatDuration(*request.retain)) : Null{}},
         {"dropEmpty", request.drops_empty}});
  database_.Purge(request, stop);
}

void Gateway::Drain(const Caller& caller, const std::string& node) {
  Require(caller, Role::kAdmin);
  Audit(caller, "drain", {{"node", node}});
  database_.Drain(node);
}

Value Gateway::Status(const Caller& caller) {
  Require(caller, Role::kRead);
  RequireNotStopping();
  Audit(caller, "status");
  database_.AwaitVisible(*caller.last_write, {});
  return database_.Status();
}

std::string Gateway::MetricsText(const Caller& caller) {
  Require(caller, Role::kRead);
  return metrics_.Text(database_, resources_, request_memory_);
}

void Gateway::Report(const Caller& caller, const Error& error) {
  metrics_.CountError(error.error_class());
  if (error.error_class() < ErrorClass::kOutcomeUnknown) return;
  Log("error", "request_failed", {{"peer", caller.peer}, {"message", error.what()}});
}

}  // namespace pastdb::server
