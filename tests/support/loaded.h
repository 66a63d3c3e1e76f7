#pragma once

#include "clients/cli/commands.h"
#include "clients/files/importer.h"
#include "model/scratch_folder.h"
#include "server/database.h"

namespace pastdb::testing {

inline files::ImportReport Import(server::Database& database, files::ImportOptions options) {
  return files::Importer(std::move(options), [](auto...) {}).Run(database);
}

// A workload, written out and imported.
struct Loaded {
  explicit Loaded(const workloads::Workload& workload) {
    cli::WriteWorkload(workload, scratch.path());
    Import(database,
           {.edge_files = {scratch / "events.csv"}, .locations_file = scratch / "locations.csv"});
  }

  ScratchFolder scratch;
  server::Database database{scratch / "db", storage::OpenMode::kCreate};
};

}  // namespace pastdb::testing
