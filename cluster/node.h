#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>

#include "cluster/options.h"
#include "cluster/shared_users.h"
#include "engine/engine.h"

namespace pastdb::cluster {

// The whole cluster as one database, seen from one of its nodes.
class Node : public engine::Engine, public SharedUsers {
 public:
  Node() : Engine(/*is_writable=*/true) {}
};

// Makes this process a node, with its part of the data in `folder`. The node refuses requests until
// it has joined the cluster.
std::unique_ptr<Node> Join(
    const std::filesystem::path& folder, const Options& options,
    std::function<void(std::string_view level, std::string_view event, Map fields)> log);

}  // namespace pastdb::cluster
