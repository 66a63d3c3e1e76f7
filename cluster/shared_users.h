#pragma once

#include <memory>
#include <string>

#include "base/clock.h"

namespace pastdb::cluster {

struct UsersFile {
  Micros changed = 0;
  std::string text;
};

// The nodes of a cluster all use the newest users file that any of them has. Thread-safe.
class SharedUsers {
 public:
  SharedUsers() = default;
  SharedUsers(const SharedUsers&) = delete;
  SharedUsers& operator=(const SharedUsers&) = delete;
  virtual ~SharedUsers() = default;

  // Offers this node's file, which may be null. Returns the file in force, or null if none is.
  virtual std::shared_ptr<const UsersFile> AgreeOn(std::shared_ptr<const UsersFile> own) = 0;
};

}  // namespace pastdb::cluster
