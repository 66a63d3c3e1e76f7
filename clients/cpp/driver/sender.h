#pragma once

#include <deque>
#include <stop_token>
#include <thread>

#include "clients/cpp/driver/outbox.h"
#include "clients/cpp/remote/dialer.h"

namespace pastdb::client::internal {

// A thread that sends an outbox's requests and settles them in order. After any error it sends all
// that are not settled again, which their numbers make safe. Destroying it drops what is left.
class Sender {
 public:
  explicit Sender(remote::Target target);

  Outbox& outbox() { return outbox_; }

 private:
  void Run(const std::stop_token& stop);
  void SendAndReceive(const std::stop_token& stop);
  void Settle(wire::Response response);
  void ForgetInFlight();

  Outbox outbox_;

  // These belong to the thread.
  remote::Dialer dialer_;
  std::deque<const wire::Request*> in_flight_;  // On the dialer's connection.
  Clock::time_point answer_due_;
  Backoff backoff_;

  std::jthread thread_;
};

}  // namespace pastdb::client::internal
