#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>

#include "cluster/options.h"
#include "storage/store/backend.h"

namespace pastdb::cluster {

// Makes this process a node, with its part of the data in `folder`, and returns the whole cluster
// as one database. That refuses requests until the node has joined.
std::unique_ptr<storage::Backend> Join(
    const std::filesystem::path& folder, const Options& options,
    std::function<void(std::string_view level, std::string_view event, Map fields)> log);

}  // namespace pastdb::cluster
