#pragma once

#include <memory>
#include <string>

#include "base/clock.h"
#include "base/interface.h"

namespace pastdb::cluster {

struct UsersFile {
  Micros changed = 0;
  std::string text;
};

// The nodes of a cluster all use the newest users file that any of them has. Thread-safe.
class SharedUsers : public Interface {
 public:
  // Offers this node's file, which may be null. Returns the file in force, or null if none is.
  virtual std::shared_ptr<const UsersFile> AgreeOn(std::shared_ptr<const UsersFile> own) = 0;
};

}  // namespace pastdb::cluster
