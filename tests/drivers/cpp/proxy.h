#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <list>
#include <mutex>
#include <string>
#include <thread>
#include <utility>

#include <netinet/in.h>
#include <sys/socket.h>

#include "base/error.h"
#include "base/file_descriptor.h"

namespace pastdb::testing {

// A port on loopback that is ours. Until someone listens on it, it refuses connections.
class HeldPort {
 public:
  HeldPort() {
    sockaddr_in address = Loopback(0);
    socklen_t size = sizeof address;
    auto* any = reinterpret_cast<sockaddr*>(&address);
    Check(bind(socket(), any, size) == 0 && getsockname(socket(), any, &size) == 0, "a free port");
    name_ = "127.0.0.1:" + std::to_string(ntohs(address.sin_port));
  }

  static sockaddr_in Loopback(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  }

  int socket() const { return socket_.get(); }
  const std::string& name() const { return name_; }

 private:
  FileDescriptor socket_{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  std::string name_;
};

// Stands between clients and a server, and fails on demand as a network does.
class Proxy {
 public:
  explicit Proxy(std::uint16_t server_port) : server_port_(server_port) {
    Check(listen(port_.socket(), SOMAXCONN) == 0, "the proxy to listen");
    acceptor_ = std::jthread([this] { Accept(); });
  }

  ~Proxy() {
    shutdown(port_.socket(), SHUT_RDWR);
    acceptor_.join();
    Cut();
  }

  std::string address() const { return "pastdb://" + port_.name(); }
  int connections_made() const { return made_; }
  bool has_connections() const { return forwarders_ > 0; }
  bool has_lost_answers() const { return lost_; }

  // Requests still reach the server, but only the next `spared` reads from it are passed back.
  void LoseAnswers(int spared = 0) {
    spared_ = spared;
    losing_ = true;
  }

  // Makes the server agree on protocol version 1 with later connections that have no user.
  void DowngradeToVersion1() { downgrades_ = true; }

  // Ends the connections. Later ones work.
  void Cut() {
    const std::scoped_lock lock(mutex_);
    for (const Link& link : links_) link.Shut();
    links_.clear();
    losing_ = lost_ = false;
  }

 private:
  struct Link {
    FileDescriptor client;
    FileDescriptor server;
    std::jthread requests;
    std::jthread answers;

    void Shut() const {
      shutdown(client.get(), SHUT_RDWR);
      shutdown(server.get(), SHUT_RDWR);
    }
  };

  void Accept() {
    for (;;) {
      FileDescriptor client(accept4(port_.socket(), nullptr, nullptr, SOCK_CLOEXEC));
      if (!client.is_open()) return;
      FileDescriptor server(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
      const sockaddr_in address = HeldPort::Loopback(server_port_);
      if (connect(server.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        continue;
      }
      const std::scoped_lock lock(mutex_);
      ++made_;
      forwarders_ += 2;
      Link& link = links_.emplace_back(std::move(client), std::move(server));
      link.requests = std::jthread([this, &link] { Forward(link, link.client, link.server); });
      link.answers = std::jthread([this, &link] { Forward(link, link.server, link.client); });
    }
  }

  void Forward(const Link& link, const FileDescriptor& from, const FileDescriptor& to) {
    std::array<char, 1 << 16> bytes{};
    bool is_hello = &from == &link.client;
    for (ssize_t count = 0; (count = recv(from.get(), bytes.data(), bytes.size(), 0)) > 0;) {
      // Such a Hello ends with its version.
      if (std::exchange(is_hello, false) && downgrades_) bytes[count - 1] = 1;
      if (&to == &link.client && losing_ && spared_-- <= 0) {
        lost_ = true;
      } else if (send(to.get(), bytes.data(), count, MSG_NOSIGNAL) != count) {
        break;
      }
    }
    link.Shut();
    --forwarders_;
  }

  HeldPort port_;
  std::uint16_t server_port_;
  std::atomic<int> made_ = 0;
  std::atomic<int> forwarders_ = 0;
  std::atomic<int> spared_ = 0;
  std::atomic<bool> downgrades_ = false;
  std::atomic<bool> losing_ = false;
  std::atomic<bool> lost_ = false;
  std::mutex mutex_;  // Guards the list.
  std::list<Link> links_;
  std::jthread acceptor_;
};

}  // namespace pastdb::testing
