// Reads HTTP/1.1 requests with Beast, one at a time, and writes what the routes answer.

#include <sstream>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/beast/websocket/rfc6455.hpp>

#include "model/limits.h"
#include "model/units.h"
#include "server/connection.h"
#include "server/gremlin/web_socket.h"
#include "server/http/routes.h"

namespace pastdb::server {
namespace {

namespace http = boost::beast::http;

using Parser = http::request_parser<http::string_body>;

// The console loads nothing from elsewhere but street tiles, and those only when its user asks.
constexpr std::string_view kContentSecurityPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data: https://tile.openstreetmap.org; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'";

[[noreturn]] void FailRequestTooLarge() {
  FailInput(ErrorCode::kTooLarge, "a request has at most {} of headers and {} of body; split it",
            FormatBytes(limits::kGreetingBytes), FormatBytes(limits::kRequestBytes));
}

HttpRequest HeadOf(const http::request_header<>& head) {
  const std::string_view target = head.target();
  HttpRequest request{.method = head.method_string(),
                      .path = std::string(target.substr(0, target.find('?'))),
                      .host = head[http::field::host],
                      .fetch_site = head["Sec-Fetch-Site"],
                      .fetch_destination = head["Sec-Fetch-Dest"],
                      .authorization = head[http::field::authorization],
                      .asks_for_web_socket = boost::beast::websocket::is_upgrade(head)};
  if (head.count(http::field::origin) > 0) request.origin = head[http::field::origin];
  return request;
}

// How the client finds the end of a body. HTTP/1.0 has no chunks.
enum class Framing : std::uint8_t { kLength, kChunks, kClose };

std::string HeadOf(const HttpResponse& response, bool keep_alive,
                   Framing framing = Framing::kLength) {
  http::response_header<> head;
  head.result(response.status);
  head.set(http::field::content_type, response.content_type);
  if (framing == Framing::kChunks) head.set(http::field::transfer_encoding, "chunked");
  if (framing == Framing::kLength)
    head.set(http::field::content_length, std::to_string(response.body.size()));
  head.set(http::field::connection, keep_alive ? "keep-alive" : "close");
  head.set(http::field::cache_control, "no-store");
  head.set("X-Content-Type-Options", "nosniff");
  head.set("Cross-Origin-Resource-Policy", "same-origin");
  head.set("Cross-Origin-Opener-Policy", "same-origin");
  head.set("Referrer-Policy", "same-origin");
  head.set("Content-Security-Policy", kContentSecurityPolicy);
  if (!response.allow.empty()) head.set(http::field::allow, response.allow);
  if (head.result() == http::status::unauthorized) {
    head.set(http::field::www_authenticate, R"(Basic realm="pastdb", charset="UTF-8")");
  }
  return (std::ostringstream() << head).str();
}

// Queues a streamed response in a connection's outbox. A worker sends, and then the I/O thread
// ends.
class OutboxStream : public ResponseStream {
 public:
  OutboxStream(Outbox& outbox, bool has_chunks, bool keep_alive)
      : outbox_(outbox), has_chunks_(has_chunks), keep_alive_(keep_alive && has_chunks) {}

  bool has_begun() const { return has_begun_; }

  bool Send(std::string_view part, const Deadline& deadline) override {
    if (!std::exchange(has_begun_, true))
      outbox_.Push(HeadOf({}, keep_alive_, has_chunks_ ? Framing::kChunks : Framing::kClose));
    return outbox_.PushWhenRoom(Framed(part), deadline);
  }

  // Returns whether the connection stays open. An error goes on a line of its own. The JSON before
  // it stays unclosed and the last chunk is left out, so no client can take the answer for whole.
  bool End(const HttpResponse& response) {
    const bool is_whole = response.status == 200;
    outbox_.Push(Framed(is_whole ? response.body : '\n' + response.body));
    if (is_whole && has_chunks_) outbox_.Push(Framed(""));
    return is_whole && keep_alive_;
  }

 private:
  std::string Framed(std::string_view part) const {
    return has_chunks_ ? fmt::format("{:x}\r\n{}\r\n", part.size(), part) : std::string(part);
  }

  Outbox& outbox_;
  bool has_chunks_;
  bool keep_alive_;
  bool has_begun_ = false;
};

class HttpConnection : public Connection {
 public:
  HttpConnection(Socket socket, ListenerContext& listener_context)
      : Connection(std::move(socket), listener_context), caller_{peer()} {}

  void Tick() override {
    if (is_answering_ && PeerHasLeft()) stop_.request_stop();
    if (web_socket_) web_socket_->Tick();
    Connection::Tick();
  }

  void Close() override {
    stop_.request_stop();
    if (web_socket_) web_socket_->Close();
    Connection::Close();
  }

 private:
  awaitable<void> Serve() override {
    SendFrom(streamed_);
    for (bool keep_alive = true; keep_alive;) {
      co_await AwaitRequest();
      has_begun_ = true;
      keep_alive = co_await ServeOne();
      has_begun_ = false;
    }
  }

  // Returns whether the connection stays open.
  awaitable<bool> ServeOne() {
    Parser parser;
    parser.header_limit(limits::kGreetingBytes);
    parser.body_limit(limits::kRequestBytes);
    co_await ReadHead(parser);
    HttpRequest request = HeadOf(parser.get());
    request.has_body = !parser.is_done();
    std::optional<HttpResponse> response;
    bool needs_login = false;
    Task screen = [&](const std::function<void()>& /*resume*/) {
      response =
          CheckHeaders(request, listener_context().options, listener_context().gateway, caller_);
      needs_login = OpensGremlin(request) && caller_.login.user.empty() &&
                    listener_context().gateway.HasUsers();
    };
    co_await OnWorker(std::move(screen));
    if (!response && OpensGremlin(request)) {
      web_socket_ =
          std::make_unique<gremlin::WebSocket>(*this, caller_, !needs_login, parser.get());
      co_await web_socket_->Serve(parser.get());
      co_return false;
    }
    if (!response) {
      if (!parser.is_done()) co_await ReadBody(parser);
      request.body = std::move(parser.get().body());
      OutboxStream stream(streamed_, parser.get().version() > 10, KeepsAlive(parser));
      Task answer = [&](const std::function<void()>& /*resume*/) {
        response = Answer(request, listener_context().gateway, caller_, stop_, stream);
      };
      if (is_open()) stop_ = {};
      is_answering_ = true;
      co_await OnWorker(std::move(answer));
      is_answering_ = false;
      if (stream.has_begun()) {
        const bool stays_open = stream.End(*response);
        co_await Drained();
        co_return stays_open;
      }
    }
    request.body = std::string();
    Shrink(0);
    const bool keep_alive = KeepsAlive(parser);
    const std::string head = HeadOf(*response, keep_alive);
    co_await Write(head);
    if (request.method != "HEAD") co_await Write(response->body);
    co_return keep_alive;
  }

  bool KeepsAlive(const Parser& parser) const {
    const bool is_known =
        listener_context().options.users_file.empty() || !caller_.login.user.empty();
    return is_known && parser.is_done() && parser.keep_alive() &&
           !listener_context().gateway.stopping();
  }

  // Beast applies its header limit to each fed piece separately, and treats an unknown transfer
  // coding as no body. So both are checked here.
  awaitable<void> ReadHead(Parser& parser) {
    for (std::size_t bytes = 0; !parser.is_header_done();) {
      bytes += co_await Feed(parser);
      if (bytes > limits::kGreetingBytes) FailRequestTooLarge();
    }
    if (parser.get().count(http::field::transfer_encoding) > 0 &&
        !boost::beast::iequals(parser.get()[http::field::transfer_encoding], "chunked"))
      FailInput("the only Transfer-Encoding is chunked; send the body uncompressed");
  }

  awaitable<void> ReadBody(Parser& parser) {
    const std::size_t length = parser.content_length().value_or(limits::kRequestBytes);
    co_await Reserve(length);
    if (boost::beast::iequals(parser.get()[http::field::expect], "100-continue")) {
      co_await Write("HTTP/1.1 100 Continue\r\n\r\n");
    }
    while (!parser.is_done()) co_await Feed(parser);
    Shrink(parser.get().body().size());
  }

  // Returns how many bytes the parser took.
  awaitable<std::size_t> Feed(Parser& parser) {
    if (input().empty()) co_await ReadMore();
    boost::system::error_code error;
    const std::size_t taken = parser.put(asio::buffer(input()), error);
    input().erase(0, taken);
    if (error == http::error::need_more && input().size() <= limits::kGreetingBytes) {
      co_await ReadMore();
    } else if (error == http::error::need_more || error == http::error::header_limit ||
               error == http::error::body_limit) {
      FailRequestTooLarge();
    } else if (error) {
      FailInput("this port speaks HTTP, and the request is not that ({}); check the address",
                error.message());
    }
    co_return taken;
  }

  // Silent between requests, when a client would mistake an error for its next response.
  awaitable<void> Refuse(Error reason) override {
    if (web_socket_) co_return co_await web_socket_->Refuse(std::move(reason));
    if (!has_begun_) co_return;
    const HttpResponse response = ErrorResponse(reason);
    const std::string bytes = HeadOf(response, /*keep_alive=*/false) + response.body;
    co_await Write(bytes);
  }

  awaitable<void> Transmit(std::string_view taken) override {
    return web_socket_ ? web_socket_->Transmit(taken) : Write(taken);
  }

  bool IsBusy() override { return web_socket_ ? web_socket_->IsBusy() : is_answering_; }
  bool MayStop() override { return web_socket_ ? web_socket_->MayStop() : !is_answering_; }

  Caller caller_;
  std::unique_ptr<gremlin::WebSocket> web_socket_;
  Outbox streamed_;  // For streamed responses. A WebSocket has its own.
  std::stop_source stop_;
  bool has_begun_ = true;
  bool is_answering_ = false;
};

}  // namespace

std::shared_ptr<Connection> MakeHttpConnection(Socket socket, ListenerContext& listener_context) {
  return std::make_shared<HttpConnection>(std::move(socket), listener_context);
}

}  // namespace pastdb::server
