#include "cluster/node_folder.h"

#include <fstream>

#include <fcntl.h>

#include "base/error.h"
#include "base/text.h"
#include "storage/rocks/folder.h"

namespace pastdb::cluster {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kDraftFile = "NODE.new";

}  // namespace

NodeFolder::NodeFolder(fs::path path) : path_(std::move(path)) {
  if (path_.empty()) FailInput("the name of the database is empty; name a folder");
  fs::create_directories(path_);
  lock_ = storage::FileLock(path_, O_RDONLY | O_DIRECTORY, storage::FileLock::Kind::kExclusive);
  if (!lock_.is_open())
    FailInput("cannot open the folder {}: {}", Quoted(path_.native()), SystemErrorText());
  if (!lock_.is_held()) {
    Fail(ErrorClass::kRetry, "{} is open in another process; give each node a folder of its own",
         Quoted(path_.native()));
  }
  fs::remove(path_ / kDraftFile);
  if (!fs::exists(path_ / storage::kNodeFile)) {
    if (fs::is_empty(path_)) return;
    FailInput(
        "{} is neither empty nor a node's; give the node a new folder, and restore a backup of any "
        "data into the cluster's address",
        Quoted(path_.native()));
  }
  Identity identity;
  std::string word;
  if (!(std::ifstream(path_ / storage::kNodeFile) >> word >> word >> identity.node >> word >>
        identity.cluster_name >> identity.cluster_id)) {
    Fail(ErrorClass::kDamage,
         "cannot read {}; if the other nodes are well, empty the folder and start again",
         Quoted((path_ / storage::kNodeFile).native()));
  }
  identity_ = std::move(identity);
}

void NodeFolder::SetIdentity(Identity identity) {
  const storage::Files files;
  files.MakeFolder(path_);
  files.Replace(path_ / storage::kNodeFile,
                fmt::format("pastdb node {} of {} {}\n", identity.node, identity.cluster_name,
                            identity.cluster_id));
  identity_ = std::move(identity);
}

void NodeFolder::DropOldData() const {
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const auto node = ParseInteger(entry.path().filename().native());
    if (node && *node > 0 && *node < identity_.value().node) fs::remove_all(entry);
  }
}

}  // namespace pastdb::cluster
