#include <future>
#include <memory>

#include "cluster/node_folder.h"
#include "engine/backup/backup.h"
#include "storage/store/store.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

template <typename Holder, typename... Arguments>
void CheckThatOpeningWaits(const Arguments&... arguments) {
  auto first = std::make_unique<Holder>(arguments...);
  auto second = std::async(std::launch::async, [&] { const Holder holder(arguments...); });
  CHECK(second.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout);
  first.reset();
  CHECK_NOTHROW(second.get());
}

TEST_CASE("Opening a folder waits for a holder that is about to end") {
  const ScratchFolder scratch;
  CheckThatOpeningWaits<storage::Store>(scratch / "db", storage::OpenMode::kCreate);
  CheckThatOpeningWaits<cluster::NodeFolder>(scratch / "node");
  CheckThatOpeningWaits<engine::BackupFolder>(scratch / "backups", engine::BackupFolder::Use::kAdd);
}

}  // namespace
}  // namespace pastdb::testing
