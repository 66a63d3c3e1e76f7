#pragma once

#include "base/scratch_folder.h"
#include "engine/database.h"
#include "server/gateway.h"
#include "tests/fuzz/targets.h"

namespace pastdb::fuzz {

// A real database of a few edges. Writes are checked and then forgotten, so that no input depends
// on an earlier one.
class ForgetfulDatabase : public engine::Database {
 public:
  explicit ForgetfulDatabase(const std::filesystem::path& folder);

  void Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) override;
  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override;
  std::unique_ptr<BulkWrite> BeginStagedWrite() override;

 private:
  // Nothing has been dropped.
  void WipeDropped(const std::stop_token& /*stop*/) override {}
};

// A whole server except its sockets.
struct SmallServer {
  static SmallServer& Shared();

  SmallServer() { users.ShareWith(nullptr); }

  ScratchFolder scratch;
  ForgetfulDatabase database{scratch / "db"};
  server::ServerOptions options{.query_timeout = kSecond / 10, .query_memory_bytes = 128 << 20};
  server::Users users{""};
  server::AuditLog audit{""};
  server::Gateway gateway{database, options, users, audit};
};

// The queries in tests/scripts.
Inputs SampleQueries();

// Fails if an answer reports an internal error, unless it only echoes the input.
void CheckAnswer(std::string_view answer, std::string_view input);

}  // namespace pastdb::fuzz
