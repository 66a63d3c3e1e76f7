#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "model/ids.h"
#include "storage/rocks/file_lock.h"

namespace pastdb::cluster {

// A node's folder, locked for the life of this object. The NODE file names the node and its
// cluster, and the data is in a subfolder named by the node's id.
class NodeFolder {
 public:
  struct Identity {
    NodeId node = kNoNode;
    std::string cluster_name;
    std::string cluster_id;
  };

  // Creates the folder if it is missing.
  explicit NodeFolder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  const std::optional<Identity>& identity() const { return identity_; }
  std::filesystem::path DataFolder() const {
    return path_ / std::to_string(identity_.value().node);
  }

  // Durably replaces the NODE file.
  void SetIdentity(Identity identity);

  // Deletes the data that the folder holds under earlier node ids.
  void DropOldData() const;

 private:
  std::filesystem::path path_;
  storage::FileLock lock_;
  std::optional<Identity> identity_;
};

}  // namespace pastdb::cluster
