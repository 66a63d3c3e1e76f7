#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

#include "pastdb/client/error.h"
#include "pastdb/client/results.h"
#include "pastdb/client/value.h"
#include "pastdb/client/writer.h"

// The C++ driver of pastdb. Every failure is thrown as a subclass of Error.
namespace pastdb::client {

struct ConnectOptions {
  std::optional<std::string> user = std::nullopt;      // Else the address's, else PASTDB_USER.
  std::optional<std::string> password = std::nullopt;  // Else PASTDB_PASSWORD.
  // For connecting, for replacing a lost connection, and for a writer that makes no progress.
  std::chrono::milliseconds timeout = std::chrono::seconds(30);
};

// Values by the names that stand for them in a query's text.
using Parameters = std::map<std::string, Value, std::less<>>;

struct QueryOptions {
  // Includes the time to read the results. The server's own limit also applies.
  std::optional<std::chrono::milliseconds> timeout = std::nullopt;
  // Lets another thread end the query.
  std::stop_token cancel = {};  // NOLINT(readability-redundant-member-init)
};

// A connection to a server, which reconnects if it is lost. A Connection and its Results are for
// one thread at a time.
class Connection {
 public:
  // pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][?tls=on|off][&ca=FILE]. Each host is tried once.
  PASTDB_EXPORT explicit Connection(std::string_view address, const ConnectOptions& options = {});
  Connection(Connection&&) noexcept = default;
  Connection& operator=(Connection&&) noexcept = default;

  // Returns when the first results have come. Several queries may be open at once.
  PASTDB_EXPORT Results Query(std::string_view text, const Parameters& parameters = {},
                              const QueryOptions& options = {});

  // The map that `pastdb status --format json` prints.
  PASTDB_EXPORT Value Status();

  // The writer has a connection of its own, and may outlive this one.
  PASTDB_EXPORT Writer OpenWriter();

  // Cancels the open queries. Otherwise they keep the connection open until they are destroyed.
  PASTDB_EXPORT void Close();

 private:
  std::shared_ptr<internal::Session> session_;
};

}  // namespace pastdb::client
