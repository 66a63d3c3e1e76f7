#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/file_descriptor.h"
#include "model/ids.h"

namespace pastdb::cluster {

// The folder of a node, locked for as long as this lives. Its NODE file says which node of which
// cluster it is, and the data is in a folder named by that number.
class NodeFolder {
 public:
  struct Identity {
    NodeId node = kNoNode;
    std::string cluster_name;
    std::string cluster_id;
  };

  // Makes it if need be.
  explicit NodeFolder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  const std::optional<Identity>& identity() const { return identity_; }
  std::filesystem::path DataFolder() const {
    return path_ / std::to_string(identity_.value().node);
  }

  // Durably.
  void Become(Identity identity);

  // Of the nodes that it was before.
  void DropOldData() const;

 private:
  std::filesystem::path path_;
  FileDescriptor lock_;
  std::optional<Identity> identity_;
};

}  // namespace pastdb::cluster
