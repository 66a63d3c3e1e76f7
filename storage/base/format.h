#pragma once

#include <cstdint>
#include <string_view>

#include "base/error.h"

namespace pastdb::storage {

// Of all that is stored: folders, backups, and a cluster's records in etcd. That takes in every
// struct that is passed to Serialise for those, some of model/ too. docs/compatibility.md says how
// to raise it.
inline constexpr int kFormatVersion = 1;

inline void RequireKnownFormat(std::int64_t format, std::string_view owner) {
  if (format > kFormatVersion) {
    FailInput("{} has format {}, and this pastdb reads up to format {}; use a newer pastdb", owner,
              format, kFormatVersion);
  }
}

}  // namespace pastdb::storage
