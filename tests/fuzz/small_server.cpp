#include "tests/fuzz/small_server.h"

#include "io/import/dry_run.h"
#include "io/import/importer.h"
#include "storage/edits/row_codec.h"
#include "tests/support/script.h"

namespace pastdb::fuzz {

ForgetfulDatabase::ForgetfulDatabase(const std::filesystem::path& folder)
    : Database(folder, storage::OpenMode::kCreate) {
  const std::string path = folder.native() + ".csv";
  testing::WriteFile(path,
                     "object,time,location,lat,lon,fee,note\n"
                     "a,2024-03-01T08:00,gate,50,8,2.5,x\n"
                     "a,2024-03-01T08:01,dock,51,8,,\n"
                     "b,2024-03-01T08:02,gate,50,8,1,y\n"
                     "b,2024-09-01T08:00,door,,,,\n"
                     "42,2024-03-01T09:00,\"50.0001,8\",,,3,\n");
  io::Importer({.edge_files = {path}}, [](auto...) {}).Run(*this);
}

void ForgetfulDatabase::Append(const BatchId& /*id*/, StreamedRows rows,
                               storage::OnDurable on_durable) {
  std::string logged;
  std::visit(
      [&](const auto& batch) {
        Validate(Space::kEarth, batch);
        storage::EncodeRows(batch, logged);
      },
      rows);
  storage::DecodeWrites(logged);
  on_durable({});
}

void ForgetfulDatabase::AppendWrites(const BatchId& /*id*/, storage::Writes writes,
                                     storage::OnDurable on_durable) {
  storage::EncodeEdit(writes);
  on_durable({});
}

std::unique_ptr<BulkWrite> ForgetfulDatabase::BeginStagedWrite() {
  static io::DryRun dry_run(Space::kEarth);
  return dry_run.BeginWrite();
}

SmallServer& SmallServer::Shared() {
  static SmallServer server;
  return server;
}

Inputs SampleQueries() {
  Inputs queries;
  for (const testing::Block& block : testing::BlocksMarked('>'))
    queries.push_back(block.head.substr(2));
  return queries;
}

void CheckAnswer(std::string_view answer, std::string_view input) {
  for (const char* sign : {"please report it", "is damaged"}) {
    Check(answer.find(sign) == std::string_view::npos || input.find(sign) != std::string_view::npos,
          "no fault, but got " + Printable(answer));
  }
}

}  // namespace pastdb::fuzz
