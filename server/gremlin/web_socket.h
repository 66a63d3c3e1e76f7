#pragma once

#include <memory>
#include <optional>
#include <string>

#include <boost/beast/http/message.hpp>
#include <boost/beast/http/string_body.hpp>

#include "server/connection.h"

namespace pastdb::server::gremlin {

class Session;

// An HTTP connection after its upgrade at /gremlin: moves messages between the socket and a
// Session. The connection owns the WebSocket, and forwards its own methods of the same names. Used
// only on the I/O thread.
class WebSocket {
 public:
  using Opening = boost::beast::http::request<boost::beast::http::string_body>;

  WebSocket(Connection& connection, Caller caller, bool is_logged_in, const Opening& opening);
  ~WebSocket();

  awaitable<void> Serve(const Opening& opening);
  awaitable<void> Refuse(Error reason);
  awaitable<void> Transmit(std::string_view taken);
  void Tick();
  void Close();
  bool IsBusy();
  bool MayStop();

 private:
  class Transport;
  struct Framing;

  awaitable<void> ServeMessages();
  awaitable<std::string> ReadMessage();

  Connection& connection_;
  std::shared_ptr<Session> session_;
  std::unique_ptr<Framing> framing_;
  Clock::time_point opened_at_ = Clock::now();
  std::optional<Error> ending_;  // Why the connection ended a read.
  bool is_between_messages_ = false;
  bool is_full_ = false;
};

}  // namespace pastdb::server::gremlin
