#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "server/gateway.h"
#include "server/gremlin/format.h"
#include "server/gremlin/submission.h"
#include "server/outbox.h"

namespace pastdb::server::gremlin {

// The Gremlin Server protocol on one connection, without its socket: messages in, and messages to
// the outbox. Safe on any number of threads.
class Session {
 public:
  Session(Gateway& gateway, Caller caller, bool is_logged_in, std::string_view user_agent);

  // Closing the outbox closes the session. TakeMessage splits what is taken from it.
  Outbox& outbox() { return outbox_; }
  static std::string_view TakeMessage(std::string_view& taken);

  // Of a longer message, Handle needs only so much and a byte more, to refuse it.
  std::size_t MostBytes() const;

  // Requests start one at a time, in order. The next may start when this returns or calls
  // `started`, after which a query goes on running on the calling thread.
  void Handle(std::string message, absl::FunctionRef<void()> started);

  // A message that has waited for the login, and should now be handled before any new one.
  std::optional<std::string> TakeWaiting();

  // Refuses the requests that wait, if the peer has not answered the challenge in time.
  void Tick();

  bool is_logged_in() const { return is_logged_in_; }
  bool IsFull();
  bool IsIdle() { return open_requests_ == 0 && outbox_.IsEmpty(); }

 private:
  struct Waiting {
    ReturnAddress address;
    std::string message;
  };

  struct Exchange {
    ReturnAddress address;
    Status on_bad_input = Status::kMalformedRequest;  // It tells how far the request has got.
  };

  // Deals with any message but a query that may run now.
  std::optional<Submission> Interpret(std::string message, Exchange& exchange);

  void Challenge(const ReturnAddress& address, std::string message);
  void Authenticate(Request request);
  void RefuseWaiting(const Error& error);

  // Returns the last message.
  std::string Run(Submission submission, Exchange& exchange, absl::FunctionRef<void()> started);

  void Send(std::string_view message);
  void SendError(const Exchange& exchange, const Error& error);

  Gateway& gateway_;
  Caller caller_;  // It changes only until the login, and no query starts before that.
  ResultStyle driver_style_;
  Outbox outbox_;
  std::atomic<bool> is_logged_in_;
  std::atomic<std::size_t> open_requests_ = 0;
  std::atomic<std::size_t> running_queries_ = 0;

  std::mutex mutex_;  // Guards the rest.
  std::deque<Waiting> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::optional<Clock::time_point> challenged_at_;
};

}  // namespace pastdb::server::gremlin
