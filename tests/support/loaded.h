#pragma once

#include "base/scratch_folder.h"
#include "cli/commands.h"
#include "engine/database.h"
#include "io/import/importer.h"

namespace pastdb::testing {

inline io::ImportReport Import(engine::Database& database, io::ImportOptions options) {
  return io::Importer(std::move(options), [](auto...) {}).Run(database);
}

// A workload, written out and imported.
struct Loaded {
  explicit Loaded(const io::workloads::Workload& workload) {
    cli::WriteWorkload(workload, scratch.path());
    Import(database,
           {.edge_files = {scratch / "events.csv"}, .locations_file = scratch / "locations.csv"});
  }

  ScratchFolder scratch;
  engine::Database database{scratch / "db", storage::OpenMode::kCreate};
};

}  // namespace pastdb::testing
