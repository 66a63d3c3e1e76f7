#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cpp/remote/dialer.h"
#include "engine/service.h"

namespace pastdb::remote {

// A query that runs on a server. If the connection is lost before it has given any rows, it runs
// again on another, unless it may have written. Destroying it cancels it. It must not outlive the
// dialer.
class QueryStream {
 public:
  QueryStream(Dialer& dialer, std::string_view text, const QueryOptions& options);
  QueryStream(const QueryStream&) = delete;
  QueryStream& operator=(const QueryStream&) = delete;
  ~QueryStream() { Cancel(); }

  // Some results, or none at the end. Do not call it again after the end or an error.
  std::optional<Batch> Next();

  // Known at the end. There are headings only if there were no results.
  const std::vector<std::string>& notices() const { return notices_; }
  const std::vector<Heading>& headings() const { return headings_; }

 private:
  void Start(const Deadline& deadline);
  wire::Response Receive();
  void Cancel() noexcept;
  void FailIfCancelled();
  void FailIfItMayHaveWritten(std::string_view cause, ErrorCode code) const;

  Dialer& dialer_;
  wire::Request request_;
  Deadline deadline_;
  std::function<void(const QueryProgress&)> on_progress_;
  std::shared_ptr<Connection> connection_;  // Null unless the query is open.
  bool may_write_ = false;                  // Whether the server has been allowed to run a write.
  bool gave_rows_ = false;
  std::uint32_t credit_owed_ = 0;
  std::vector<std::string> notices_;
  std::vector<Heading> headings_;
};

}  // namespace pastdb::remote
