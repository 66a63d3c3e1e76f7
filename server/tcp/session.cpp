#include "server/tcp/session.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/ascii.h>

#include "executor/base/context.h"
#include "model/limits.h"
#include "model/units.h"
#include "planner/steps/steps.h"
#include "protocol/frames.h"
#include "protocol/messages.h"
#include "protocol/received_request.h"

namespace pastdb::server {
namespace {

std::string ErrorFrame(std::uint32_t id, const Error& error) {
  wire::Response response;
  response.set_id(id);
  protocol::ToWire(error, *response.mutable_error());
  return protocol::Frame(response);
}

std::string EffectFrame(std::uint32_t id, bool writes) {
  wire::Response response;
  response.set_id(id);
  response.mutable_effect()->set_writes(writes);
  return protocol::Frame(response);
}

std::string ProgressFrame(std::uint32_t id, const QueryProgress& progress) {
  wire::Response response;
  response.set_id(id);
  response.mutable_progress()->set_done(progress.done);
  response.mutable_progress()->set_notice(progress.notice);
  return protocol::Frame(response);
}

// Whether the text has such a name; a name before a quote is the end of a string.
bool MentionsStep(std::string_view text, absl::FunctionRef<bool(std::string_view)> is_wanted) {
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    for (end = begin; end < text.size() && (absl::ascii_isalnum(text[end]) || text[end] == '_');)
      ++end;
    const bool is_quoted = text.substr(end).starts_with('\'') || text.substr(end).starts_with('"');
    if (!is_quoted && is_wanted(text.substr(begin, end - begin))) return true;
  }
  return false;
}

// This decides only which queries are announced as reads. It cannot use the plan, because a
// mistyped write has none, and its caller must wait for the error.
bool MentionsWritingStep(std::string_view text) {
  return MentionsStep(text, [](std::string_view word) {
    return std::ranges::any_of(planner::WriteSteps(), [&](const planner::StepInfo& step) {
      return step.name == word && step.place != planner::Place::kModulator;
    });
  });
}

// A client of version 1 tells a write by four names, and may send any other query twice.
void RefuseWriteUnknownToVersion1(std::string_view text) {
  const auto is_known = [](std::string_view word) {
    return word == "addV" || word == "addE" || word == "property" || word == "drop";
  };
  if (text.find("mergeV") != std::string_view::npos && !MentionsStep(text, is_known)) {
    FailInput(
        "this driver would take mergeV() for a read, and could run it twice; upgrade the driver, "
        "or write V(ID).fold().coalesce(unfold(), addV(...))");
  }
}

void ForEachRowsFrame(std::uint32_t id, const Batch& batch,
                      absl::FunctionRef<void(std::string)> send) {
  constexpr std::size_t kUsualBytes = 1 << 20;
  if (batch.size() > 1 && batch.MemoryBytes() > kUsualBytes) {
    ForEachRowsFrame(id, batch.Take(RowRange(0, batch.size() / 2)), send);
    ForEachRowsFrame(id, batch.Take(RowRange(batch.size() / 2, batch.size())), send);
    return;
  }
  wire::Response response;
  response.set_id(id);
  protocol::ToWire(batch, *response.mutable_rows());
  if (response.ByteSizeLong() > limits::kResponseBytes) {
    FailInput(ErrorCode::kTooLarge, "one result is larger than {}; narrow the query with during()",
              FormatBytes(limits::kResponseBytes));
  }
  send(protocol::Frame(response));
}

}  // namespace

void Session::Handle(std::string frame, absl::FunctionRef<void()> started) {
  try {
    const protocol::ReceivedRequest received(std::exchange(frame, {}));
    const wire::Request& request = received.request();
    if (request.id() == 0) FailInput("a request's id must be above 0; see docs/protocol.md");
    if (!is_logged_in_) {
      Handshake(request);
    } else if (request.has_more() || request.has_cancel() || request.has_confirm()) {
      Control(request);
    } else {
      Start(request, started);
    }
  } catch (const std::exception&) {
    Dismiss(CurrentError());
  }
}

void Session::Handshake(const wire::Request& request) {
  if (!request.has_hello()) FailInput("the first request must be Hello; see docs/protocol.md");
  ++open_requests_;
  try {
    const wire::Hello& hello = request.hello();
    if (hello.version() == 0) {
      FailInput("Hello needs a version; this server speaks 1 to {}", protocol::kVersion);
    }
    gateway_.RequireServing();
    gateway_.LogIn(caller_, hello.user(), hello.password());
    is_logged_in_ = true;
    wire::Done done;
    version_ = std::min(hello.version(), protocol::kVersion);
    done.set_version(version_);
    done.set_space(static_cast<wire::Done::Space>(gateway_.space()));
    SendDone(request.id(), std::move(done));
  } catch (const Error& error) {
    SendError(request.id(), error);
    outbox_.Close();
  }
}

void Session::Start(const wire::Request& request, absl::FunctionRef<void()> started) {
  const std::uint32_t id = request.id();
  std::unique_lock after_commit(importing_);
  if (!request.has_import()) after_commit.unlock();
  if (const std::scoped_lock lock(mutex_); queries_.contains(id)) {
    FailInput("the id {} is that of an open query; give each request its own", id);
  }
  ++open_requests_;
  try {
    wire::Done done;
    if (request.has_query()) return Query(request, started);
    if (request.has_dump() || request.has_check() || request.has_purge())
      return Administer(request, started);
    if (request.has_write()) {
      const wire::Write& write = request.write();
      const auto acknowledge = [self = shared_from_this(),
                                id](const storage::Acknowledgement& outcome) {
        if (outcome.failure) return self->SendError(id, *outcome.failure);
        wire::Done durable;
        durable.set_duplicate(outcome.duplicate);
        self->SendDone(id, std::move(durable));
      };
      return gateway_.Write(caller_, {write.producer(), write.sequence(), write.settled()},
                            protocol::FromWire(gateway_.space(), write.table()), acknowledge);
    }
    if (request.has_flush()) {
      gateway_.Flush(caller_);
    } else if (request.has_status()) {
      protocol::ToWire(Column::Of(gateway_.Status(caller_)), *done.mutable_status());
    } else if (request.has_drain()) {
      gateway_.Drain(caller_, request.drain().node());
    } else if (request.has_receipts()) {
      for (const auto& [mark, note] : gateway_.Receipts(caller_, request.receipts().prefix())) {
        wire::Receipt& receipt = *done.add_receipts();
        receipt.set_mark(mark);
        receipt.set_note(note);
      }
    } else if (request.has_import()) {
      Import(request, started, done);
    } else {
      FailInput("this server does not know the request, or has had its Hello; use a newer pastdb");
    }
    SendDone(id, std::move(done));
  } catch (const RowError& error) {
    SendError(id, error);
  } catch (const std::exception&) {
    SendError(id, CurrentError());
  }
}

void Session::Control(const wire::Request& request) {
  const std::scoped_lock lock(mutex_);
  const auto query = queries_.find(request.id());
  if (query == queries_.end()) return;
  if (request.has_cancel()) query->second.stop.request_stop();
  if (request.has_confirm()) query->second.is_confirmed = true;
  query->second.credit += request.more().count();
  controlled_.notify_all();
}

void Session::WhileOpen(std::uint32_t id, absl::FunctionRef<void()> started,
                        absl::FunctionRef<void(OpenQuery&)> work) {
  if (closed()) executor::FailCancelled();
  std::unique_lock lock(mutex_);
  if (queries_.size() >= limits::kQueriesOnConnection) {
    Fail(ErrorClass::kRetry,
         "a connection runs at most {} queries at once; finish or cancel some, or open another",
         limits::kQueriesOnConnection);
  }
  OpenQuery& query = queries_[id] = {.credit = protocol::kFirstCredit};
  lock.unlock();
  const absl::Cleanup forget = [&] {
    const std::scoped_lock relock(mutex_);
    queries_.erase(id);
  };
  const std::stop_callback cancel(outbox_.closing(), [&] { query.stop.request_stop(); });
  started();
  work(query);
}

bool Session::AwaitClient(const Deadline& deadline, absl::FunctionRef<bool()> is_ready) {
  std::unique_lock lock(mutex_);
  return controlled_.wait_until(lock, deadline.stop, deadline.until, is_ready) &&
         !deadline.stop.stop_requested();
}

bool Session::SendWithCredit(OpenQuery& query, std::string frame, const Deadline& deadline) {
  if (!AwaitClient(deadline, [&] { return query.credit > query.frames_sent; })) return false;
  ++query.frames_sent;
  return outbox_.PushWhenRoom(std::move(frame), deadline);
}

void Session::Query(const wire::Request& request, absl::FunctionRef<void()> started) {
  const std::uint32_t id = request.id();
  QueryOptions options = gateway_.Limited(protocol::FromWire(request.query()));
  // The parameters are held as a message, as values and as syntax.
  const std::size_t request_bytes = 3 * (request.GetArena()->SpaceUsed() + request.ByteSizeLong());
  const Micros timeout = *options.timeout;
  wire::Done done;
  options.on_no_results = [&](const auto& headings) { protocol::ToWire(headings, done); };
  if (request.query().with_progress()) {
    options.on_progress = [&](const QueryProgress& progress) {
      // A client that is not reading must not make the outbox grow.
      if (!progress.notice.empty() || outbox_.IsEmpty()) outbox_.Push(ProgressFrame(id, progress));
    };
  }
  WhileOpen(id, started, [&](OpenQuery& query) {
    const Deadline deadline = DeadlineOfQuery(options, query.stop.get_token());
    if (request.query().announce_read() && !MentionsWritingStep(request.query().text()))
      outbox_.Push(EffectFrame(id, /*writes=*/false));
    const auto reservation = gateway_.ReserveForRequest(request_bytes, options, deadline.stop);
    if (version_ < protocol::kFirstVersionWithEffect)
      options.before_writing = [&] { RefuseWriteUnknownToVersion1(request.query().text()); };
    if (request.query().confirm_write()) {
      options.before_writing = [&] {
        outbox_.Push(EffectFrame(id, /*writes=*/true));
        if (!AwaitClient(deadline, [&] { return query.is_confirmed; }))
          FailWaiting(deadline, timeout);
      };
    }
    const auto send_frame = [&](std::string frame) {
      if (!SendWithCredit(query, std::move(frame), deadline)) FailWaiting(deadline, timeout);
    };
    const auto send = [&](const Batch& batch) { ForEachRowsFrame(id, batch, send_frame); };
    for (std::string& notice :
         gateway_.Query(caller_, request.query().text(), std::move(options), query.stop, send)) {
      done.add_notices(std::move(notice));
    }
  });
  SendDone(id, std::move(done));
}

void Session::Administer(const wire::Request& request, absl::FunctionRef<void()> started) {
  wire::Done done;
  WhileOpen(request.id(), started, [&](OpenQuery& open) {
    const std::stop_token stop = open.stop.get_token();
    const auto send = [&](DumpPiece piece) {
      wire::Response response;
      response.set_id(request.id());
      protocol::ToWire(std::move(piece), *response.mutable_piece());
      // A stalled reader would pin the snapshot's files for ever.
      const Micros wait_limit = gateway_.query_timeout();
      if (SendWithCredit(open, protocol::Frame(response), {After(wait_limit), stop})) return;
      if (stop.stop_requested()) executor::FailCancelled();
      FailInput(ErrorCode::kTimeout,
                "nothing was read for {}; read faster, or raise --query-timeout",
                FormatDuration(wait_limit));
    };
    if (request.has_dump()) {
      DumpRequest dump = protocol::FromWire(request.dump());
      dump.warn = [&](const std::string& warning) { done.add_notices(warning); };
      gateway_.Dump(caller_, dump, send, stop);
    }
    if (request.has_purge()) gateway_.Purge(caller_, protocol::FromWire(request.purge()), stop);
    if (request.has_check())
      protocol::ToWire(gateway_.Inspect(caller_, request.check().repair(), stop),
                       *done.mutable_findings());
  });
  SendDone(request.id(), std::move(done));
}

void Session::Import(const wire::Request& request, absl::FunctionRef<void()> started,
                     wire::Done& done) {
  const wire::Import& step = request.import();
  // The import is put back only if this step succeeds.
  std::unique_ptr<BulkWrite> import = std::move(import_);
  const absl::Cleanup note = [&] { is_importing_ = import_ != nullptr; };
  if (step.has_abandon()) return;
  gateway_.Require(caller_, Role::kWrite);
  if (step.has_begin() || step.has_begin_undo()) {
    import_undoes_ = step.has_begin_undo();
    import = gateway_.BeginImport(caller_, import_undoes_);
  } else if (!import) {
    FailInput("no import is open on this connection; begin one");
  } else if (step.has_commit()) {
    return WhileOpen(request.id(), started, [&](OpenQuery& open) {
      protocol::ToWire(gateway_.CommitImport(caller_, *import, import_undoes_, open.stop),
                       *done.mutable_report());
    });
  } else if (step.has_add_receipt()) {
    import->AddReceipt(step.add_receipt().mark(), step.add_receipt().note());
  } else if (!step.has_add() || !wire::Import::Moved_IsValid(step.moved())) {
    FailInput("this server does not know a step of the import; use a newer pastdb");
  } else if (StreamedRows rows = protocol::FromWire(gateway_.space(), step.add());
             auto* edges = std::get_if<EdgeBatch>(&rows)) {
    import->Add(std::move(*edges), static_cast<MovedLocations>(step.moved()));
  } else {
    import->Add(std::get<VertexBatch>(rows));
  }
  import_ = std::move(import);
}

void Session::SendDone(std::uint32_t id, wire::Done done) {
  wire::Response response;
  response.set_id(id);
  *response.mutable_done() = std::move(done);
  outbox_.Push(protocol::Frame(response));
  --open_requests_;
}

void Session::SendError(std::uint32_t id, const Error& error) {
  gateway_.Report(caller_, error);
  outbox_.Push(ErrorFrame(id, error));
  --open_requests_;
}

void Session::Dismiss(const Error& reason) {
  if (closed()) return;
  if (reason.error_class() != ErrorClass::kRetry) gateway_.Report(caller_, reason);
  outbox_.Push(ErrorFrame(0, reason));
  outbox_.Close();
}

}  // namespace pastdb::server
