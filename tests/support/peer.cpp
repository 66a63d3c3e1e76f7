#include "tests/support/peer.h"

#include <array>

#include <netinet/in.h>
#include <sys/socket.h>

#include "protocol/frames.h"
#include "protocol/messages.h"

namespace pastdb::testing {

Peer::Peer(std::uint16_t port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval never{.tv_sec = 120};
  setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &never, sizeof never);
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  if (connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    Fail(ErrorClass::kRetry, "cannot connect: {}", SystemErrorText());
  }
}

void Peer::Send(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent <= 0) return;
    bytes.remove_prefix(sent);
  }
}

void Peer::Send(const wire::Request& request) const { Send(protocol::Frame(request)); }

void Peer::StopSending() const { shutdown(socket_.get(), SHUT_WR); }

std::string Peer::ReadBytes(std::size_t count) const {
  std::string bytes;
  std::array<char, 16384> chunk{};
  while (bytes.size() < count) {
    const ssize_t got =
        read(socket_.get(), chunk.data(), std::min(chunk.size(), count - bytes.size()));
    Check(got >= 0 || errno != EAGAIN, "the server to answer or close");
    if (got <= 0) break;
    bytes.append(chunk.data(), got);
  }
  return bytes;
}

std::optional<wire::Response> Peer::Read() const {
  const std::string header = ReadBytes(protocol::kLengthBytes);
  if (header.size() < protocol::kLengthBytes) return std::nullopt;
  const std::string message = ReadBytes(protocol::ReadLength(header));
  if (message.size() < protocol::ReadLength(header)) return std::nullopt;
  wire::Response response;
  protocol::ReadMessage(message, response);
  return response;
}

wire::Response Peer::ReadEnd() const {
  while (true) {
    std::optional<wire::Response> response = Read();
    if (!response) Fail(ErrorClass::kRetry, "the connection ended");
    if (!response->has_rows()) return std::move(*response);
  }
}

wire::Response Peer::Ask(const wire::Request& request) const {
  Send(request);
  return ReadEnd();
}

wire::Request Hello(const std::string& user, const std::string& password) {
  wire::Request request;
  request.set_id(1);
  request.mutable_hello()->set_version(protocol::kVersion);
  request.mutable_hello()->set_user(user);
  request.mutable_hello()->set_password(password);
  return request;
}

wire::Request QueryRequest(std::uint32_t id, const std::string& text) {
  wire::Request request;
  request.set_id(id);
  request.mutable_query()->set_text(text);
  return request;
}

wire::Request WriteRequest(const EdgeBatch& edges, const BatchId& batch) {
  wire::Request request;
  request.set_id(1000 + batch.sequence);
  wire::Write& write = *request.mutable_write();
  protocol::ToWire(Space::kEarth, edges, *write.mutable_table());
  write.set_producer(batch.producer);
  write.set_sequence(batch.sequence);
  write.set_settled(batch.settled);
  return request;
}

Peer Connect(std::uint16_t port, const std::string& user, const std::string& password) {
  Peer peer(port);
  const wire::Response response = peer.Ask(Hello(user, password));
  if (response.has_error()) protocol::Throw(response.error());
  return peer;
}

std::int64_t Count(const Peer& peer, const std::string& query) {
  peer.Send(QueryRequest(999, query));
  const wire::Response response = peer.Read().value();
  if (response.has_error()) protocol::Throw(response.error());
  Check(response.has_rows() && peer.ReadEnd().has_done(), "one count");
  return protocol::FromWire(response.rows()).Get(0).As<std::int64_t>();
}

std::string HttpRequest(const std::string& line, const std::string& body,
                        const std::string& headers) {
  return fmt::format("{} HTTP/1.1\r\n{}Content-Length: {}\r\n\r\n{}", line, headers, body.size(),
                     body);
}

HttpAnswer ReadHttp(const Peer& peer) {
  const auto read_through = [&](std::string_view end) {
    std::string text;
    for (std::string byte; !text.ends_with(end); text += byte) {
      if ((byte = peer.ReadBytes(1)).empty()) return std::string();
    }
    return text.substr(0, text.size() - end.size());
  };
  HttpAnswer answer{.head = read_through("\r\n\r\n")};
  Check(!answer.head.empty(), "an HTTP response");
  answer.status = std::stoi(answer.head.substr(answer.head.find(' ')));
  if (answer.head.find("Transfer-Encoding: chunked") == std::string::npos) {
    answer.body = peer.ReadBytes();
    return answer;
  }
  for (std::string length; (length = read_through("\r\n")) != "0"; peer.ReadBytes(2)) {
    answer.is_whole = !length.empty();
    if (!answer.is_whole) return answer;
    answer.body += peer.ReadBytes(std::stoul(length, nullptr, 16));
  }
  peer.ReadBytes(2);
  return answer;
}

HttpAnswer Http(std::uint16_t port, const std::string& line, const std::string& body,
                const std::string& headers) {
  const Peer peer(port);
  peer.Send(HttpRequest(line, body, headers + "Connection: close\r\n"));
  return ReadHttp(peer);
}

std::int64_t Metric(std::uint16_t http_port, const std::string& name) {
  const std::string text = Http(http_port, "GET /metrics").body;
  const std::string before = "\npastdb_" + name + ' ';
  Check(text.find(before) != std::string::npos, "the metric " + name);
  return std::stoll(text.substr(text.find(before) + before.size()));
}

EdgeBatch Crowd(std::size_t edges) {
  EdgeBatch batch;
  for (std::size_t i = 0; i < edges; ++i) {
    batch.objects.AppendText(fmt::format("car {}", i % 20));
    batch.times.push_back(static_cast<Micros>(i) * kSecond);
    batch.locations.AppendText(fmt::format("gate {}", i % 3));
  }
  return batch;
}

}  // namespace pastdb::testing
