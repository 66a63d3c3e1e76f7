#pragma once

#include <cstdint>
#include <string_view>

#include "base/error.h"

namespace pastdb::storage {

// Of all that is stored: folders, backups, and a cluster's records in etcd. A new field in a stored
// message needs no new format, unless an older release must not skip it. docs/compatibility.md says
// how to raise it.
inline constexpr int kFormatVersion = 2;

inline void RequireKnownFormat(std::int64_t format, std::string_view owner) {
  if (format > kFormatVersion) {
    FailInput("{} has format {}, and this pastdb reads up to format {}; use a newer pastdb", owner,
              format, kFormatVersion);
  }
}

}  // namespace pastdb::storage
