#pragma once

#include <memory>
#include <optional>

#include "pastdb/client/row.h"

namespace pastdb::client {

namespace internal {
class Sender;
}

// Gathers rows into batches, which a background thread sends in order and stores exactly once,
// across lost connections and server restarts. Thread-safe, except for closing.
//
// A call that adds a row blocks while too much is unacknowledged. If the call throws, the row was
// not added: it is invalid (InputError), an earlier batch was refused (RefusedBatchError), or
// nothing was acknowledged within the connection's timeout (OutcomeUnknownError). The writer stays
// usable.
class Writer {
 public:
  PASTDB_EXPORT Writer(Writer&&) noexcept;
  PASTDB_EXPORT Writer& operator=(Writer&& other) noexcept;

  // Flushes, but can only print a failure on stderr. Call Close to catch failures.
  PASTDB_EXPORT ~Writer();

  PASTDB_EXPORT void AddEdge(const Key& object, Time time, const Place& place,
                             Properties properties = {});

  // Each creates or updates a vertex. What is not given stays as it is.
  PASTDB_EXPORT void SetObject(const Key& key, Properties properties = {});
  PASTDB_EXPORT void SetLocation(const Key& key, std::optional<Point> point,
                                 Properties properties = {});

  // Returns when every row added so far is durable and visible to all queries. Each refused batch
  // is thrown once, by one call.
  PASTDB_EXPORT void Flush();

  // Flushes and disconnects. If it throws, the writer is still open.
  PASTDB_EXPORT void Close();

 private:
  friend class Connection;
  explicit Writer(std::unique_ptr<internal::Sender> sender);

  std::unique_ptr<internal::Sender> sender_;  // Null once closed.
};

}  // namespace pastdb::client
