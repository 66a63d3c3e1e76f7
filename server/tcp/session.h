#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>

#include <absl/functional/function_ref.h>

#include "server/gateway.h"
#include "server/outbox.h"

namespace pastdb::wire {
class Done;
class Request;
}  // namespace pastdb::wire

namespace pastdb::server {

// The protocol of one TCP connection, without its socket: frames in, and frames to the outbox.
// Safe on any number of threads.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(Gateway& gateway, std::string peer) : gateway_(gateway), caller_{std::move(peer)} {}

  // Closing the outbox closes the session.
  Outbox& outbox() { return outbox_; }

  // Requests start one at a time, in order. The next may start when this returns or calls
  // `started`, after which a query goes on running on the calling thread.
  void Handle(std::string frame, absl::FunctionRef<void()> started);

  // Sends the reason for closing, unless one was sent already, and closes the session.
  void Dismiss(const Error& reason);

  bool is_logged_in() const { return is_logged_in_; }
  bool closed() const { return outbox_.is_closed(); }
  bool has_open_requests() const { return open_requests_ > 0; }
  bool is_importing() const { return is_importing_; }

 private:
  struct OpenQuery {
    std::stop_source stop;
    std::uint64_t credit = 0;  // All that the client has granted.
    bool is_confirmed = false;
    std::uint64_t frames_sent = 0;  // Belongs to the query, and needs no lock.
  };

  void Handshake(const wire::Request& request);
  void Start(const wire::Request& request, absl::FunctionRef<void()> started);
  void Control(const wire::Request& request);
  void Query(const wire::Request& request, absl::FunctionRef<void()> started);
  void Administer(const wire::Request& request, absl::FunctionRef<void()> started);

  // Runs `work` as a request that can be given credit, and be cancelled.
  void WhileOpen(std::uint32_t id, absl::FunctionRef<void()> started,
                 absl::FunctionRef<void(OpenQuery&)> work);

  // Waits for a More or Confirm to make `is_ready`, which runs under mutex_, true. False if the
  // deadline comes first, or the query is cancelled.
  bool AwaitClient(const Deadline& deadline, absl::FunctionRef<bool()> is_ready);

  // Waits for credit, and for room in the outbox. False as AwaitClient is.
  bool SendWithCredit(OpenQuery& query, std::string frame, const Deadline& deadline);

  void Import(const wire::Request& request, absl::FunctionRef<void()> started, wire::Done& done);

  // One of these must end each request that open_requests_ counts.
  void SendDone(std::uint32_t id, wire::Done done);
  void SendError(std::uint32_t id, const Error& error);

  Gateway& gateway_;
  Caller caller_;
  Outbox outbox_;
  std::atomic<bool> is_logged_in_ = false;
  std::atomic<std::uint32_t> version_ = 0;  // Of the protocol, as agreed in Hello.
  std::atomic<bool> is_importing_ = false;
  std::atomic<std::size_t> open_requests_ = 0;

  // Held for each step of an import, and guards the next two. A commit lets later frames be read,
  // so that a Cancel or a hang-up reaches it, and later requests then wait for this lock.
  std::mutex importing_;
  std::unique_ptr<BulkWrite> import_;
  bool import_undoes_ = false;

  std::mutex mutex_;  // Guards queries_.
  std::condition_variable_any controlled_;
  std::map<std::uint32_t, OpenQuery> queries_;
};

}  // namespace pastdb::server
