#pragma once

#include <memory>
#include <string_view>

#include <boost/asio/ip/tcp.hpp>

#include "protocol/socket.h"

namespace boost::asio::ssl {
class context;  // NOLINT(readability-identifier-naming)
}

// The set-up that the server's asynchronous sockets share with the blocking ones of socket.h.
namespace pastdb::protocol {

namespace asio = boost::asio;
using asio::ip::tcp;

// Turns on keepalive and close-on-exec, and turns off Nagle's algorithm.
void Configure(tcp::socket& socket, Keepalive keepalive = Keepalive::kWithinAMinute);

// Whether the peer has closed its end, even if there is unread input.
bool HasHungUp(int descriptor);

// Prefers IPv4. The errors of both functions name the `flag` that gave the address.
tcp::endpoint ResolveForListening(asio::io_context& io, const Endpoint& endpoint,
                                  std::string_view flag);
tcp::acceptor Listen(asio::io_context& io, const tcp::endpoint& endpoint, std::string_view flag);

// For TLS 1.2 or later, as a client or a server. Files that cannot be used are bad input.
std::shared_ptr<asio::ssl::context> NewTlsContext(const Credentials& own);

}  // namespace pastdb::protocol
