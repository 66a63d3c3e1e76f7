#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/file_descriptor.h"
#include "model/graph_input.h"
#include "protocol/pastdb.pb.h"

namespace pastdb::testing {

// A bare socket to a port on loopback, which unlike a driver can break the rules.
class Peer {
 public:
  explicit Peer(std::uint16_t port);

  // Both do nothing once the other end has gone.
  void Send(std::string_view bytes) const;
  void Send(const wire::Request& request) const;

  void StopSending() const;

  // Returns fewer bytes if the connection ends first.
  std::string ReadBytes(std::size_t count = SIZE_MAX) const;

  // None at the end of the connection.
  std::optional<wire::Response> Read() const;

  // Skips any Rows.
  wire::Response ReadEnd() const;
  wire::Response Ask(const wire::Request& request) const;

 private:
  FileDescriptor socket_;
};

wire::Request Hello(const std::string& user = "", const std::string& password = "");
wire::Request QueryRequest(std::uint32_t id, const std::string& text);
wire::Request WriteRequest(const EdgeBatch& edges, const BatchId& batch = {});

// A peer whose Hello has been answered.
Peer Connect(std::uint16_t port, const std::string& user = "", const std::string& password = "");

// The answer of a query that ends in count().
std::int64_t Count(const Peer& peer, const std::string& query);

struct HttpAnswer {
  int status = 0;
  std::string head;
  std::string body;
  bool is_whole = true;  // False if the body came in chunks, and the last is missing.
};

// Reads a response that comes in chunks, or else to the end of the connection.
HttpAnswer ReadHttp(const Peer& peer);

// `line` is such as "GET /health", and each of `headers` ends in CRLF.
std::string HttpRequest(const std::string& line, const std::string& body = "",
                        const std::string& headers = "Host: localhost\r\n");
HttpAnswer Http(std::uint16_t port, const std::string& line, const std::string& body = "",
                const std::string& headers = "Host: localhost\r\n");

// The value of pastdb_NAME.
std::int64_t Metric(std::uint16_t http_port, const std::string& name);

// Few objects at few locations, so that there are very many walks between them.
EdgeBatch Crowd(std::size_t edges = 5000);
// The plan is forced, since a plan that scans buffers vertices, and many such queries would run
// out of memory.
inline const std::string kEndless =
    "g.with('partitions', 'KT+ST').V().both().both().both().both().both()";
// On a Crowd, this query sends nothing for hours.
inline const std::string kSilent = kEndless + ".both().discard()";

}  // namespace pastdb::testing
