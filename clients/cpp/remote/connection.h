#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "model/geometry.h"
#include "protocol/pastdb.pb.h"
#include "protocol/socket.h"

namespace pastdb::remote {

using protocol::Address;
using protocol::Disconnected;
using protocol::Endpoint;
using protocol::Socket;

using RequestId = std::uint32_t;

// Requests and their responses on one socket, for one thread at a time. It goes on writing while
// it waits to read, so neither side can block the other.
class Connection {
 public:
  Connection(std::unique_ptr<Socket> socket, std::string peer);

  // Sends Hello and waits for its answer.
  void LogIn(const std::string& user, const std::string& password, const Deadline& deadline);

  // Gives the request an id, and sends it without waiting.
  RequestId Start(wire::Request& request);

  // The next response to an open request, or none if the deadline passes. Throws Disconnected once
  // the connection has ended and the request has no responses left.
  std::optional<wire::Response> Receive(RequestId id, const Deadline& deadline);

  // Sends a request and returns its Done, or throws its Error.
  wire::Done Call(wire::Request& request, const Deadline& deadline);

  void SendMore(RequestId query, std::uint32_t count);
  void Confirm(RequestId query);

  // Discards all further responses to a request. False if the request has already ended.
  bool Forget(RequestId id);

  // Forgets a query, and asks the server to end it.
  void Cancel(RequestId query);

  // Waits while many cancelled queries have yet to end, since the server counts them as open.
  void AwaitCancelled(const Deadline& deadline);

  // Whether a new request may start, as far as can be told without blocking.
  bool IsUsable();

  // Allows no new requests, while the open ones go on.
  void Retire() { retired_ = true; }

  // Closes the socket, which makes the server cancel the open requests.
  void Close(const std::string& cause);

  // Both are known after LogIn.
  Space space() const { return space_; }
  std::uint32_t version() const { return version_; }

  const std::string& peer() const { return peer_; }

 private:
  void Send(const wire::Request& request);
  bool ReadFrame(const Deadline& deadline);
  void Deliver(wire::Response response);

  // Reads and writes until `is_done()`, the connection ends, or the deadline passes.
  template <typename IsDone>
  void Exchange(const Deadline& deadline, IsDone is_done);

  std::unique_ptr<Socket> socket_;  // Null once the connection has ended.
  std::string peer_;
  std::string close_reason_;
  std::optional<wire::Error> closing_error_;  // The Error with id 0.
  Space space_ = Space::kEarth;
  std::uint32_t version_ = 0;
  bool retired_ = false;

  std::string incoming_;  // Sized for the length prefix, and then for the whole frame.
  std::size_t read_ = 0;

  RequestId last_id_ = 0;
  std::map<RequestId, std::deque<wire::Response>> inboxes_;  // Of the open requests.
  std::set<RequestId> forgotten_;                            // Requests that have yet to end.
};

// A server's message, made safe for a terminal.
std::string PrintableLines(std::string_view text);

// The Done of a response that should end its request. An Error is thrown.
wire::Done DoneOf(wire::Response response);

}  // namespace pastdb::remote
