#pragma once

#include <string>
#include <string_view>

#include "cluster/network/etcd.h"

// Turns a cluster of release 1.0.0 (format 1) into format 2. Each node's catalog is migrated like
// any folder's, by storage/migration.
namespace pastdb::cluster::format1 {

// Every value of format 2 in etcd starts with this, and none of format 1 does. It shuts out a node
// of 1.0.0 that starts or wakes later. That node reads the mark as format 2 in the cluster config
// and as the release ">1.0" in a registration. In the head it reads an endless list, so it can
// never fence, and without a fence it neither serves nor coordinates.
inline constexpr std::string_view kFormat2Mark = "\x04>1.0";

// Rewrites the records under a cluster's `prefix`. If that is cut short, the next start goes on.
// While a node of 1.0.0 is running it writes nothing, and fails.
void MigrateRecords(Etcd& etcd, const std::string& prefix);

// The Protobuf message in a record of either format, whose key is `name` after the cluster's
// prefix. Fails at the registration of a node of 1.0.0.
std::string MessageIn(std::string_view name, std::string_view value);

}  // namespace pastdb::cluster::format1
