#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/time.h"

namespace pastdb::engine {
class Engine;
}

namespace pastdb::cluster {
class SharedUsers;
}

namespace pastdb::server {

// An empty string stands for a flag that was not given.
struct ServerOptions {
  std::string listen = "127.0.0.1:7278";
  std::string http = "127.0.0.1:7279";  // Or "none".

  std::string tls_certificate;
  std::string tls_key;
  std::string users_file;
  bool insecure = false;
  std::vector<std::string> allowed_hosts;
  std::string audit_log;
  bool logs_start_and_stop = true;

  std::optional<Micros> retain;
  bool drops_empty = false;

  std::size_t connections = 2000;
  Micros idle_timeout = 10 * kMinute;
  Micros query_timeout = 5 * kMinute;
  Micros stop_timeout = 10 * kSecond;
  std::optional<std::size_t> query_memory_bytes;
  std::optional<std::size_t> total_memory_bytes;
  std::optional<std::size_t> spill_bytes;
};

// A database's listeners. One thread does all socket I/O, and workers do whatever may block.
class Server {
 public:
  // Binds its addresses and reads its files, so that mistakes show before a database is made.
  explicit Server(ServerOptions options);
  ~Server();

  // Returns once SIGTERM or SIGINT has come and the open requests have ended. Close the database
  // before destroying the server, which still receives its last acknowledgements.
  void Serve(engine::Engine& database, cluster::SharedUsers* shared_users = nullptr);

  // HOST:PORT of the listener for drivers.
  std::string address() const;

  // HOST:PORT of the HTTP listener, which must be on.
  std::string http_address() const;

 private:
  class Running;

  std::unique_ptr<Running> running_;
};

}  // namespace pastdb::server
