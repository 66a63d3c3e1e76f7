#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "storage/base/edges.h"

namespace pastdb::storage {

// Of a multiset, so two copies agree whatever their order.
struct Fingerprint {
  std::uint64_t count = 0;
  std::uint64_t sum = 0;

  void Add(std::uint64_t hash) {
    ++count;
    sum += hash;
  }

  bool operator==(const Fingerprint&) const = default;
};

// Of each edge. `properties` names their columns.
Buffer<std::uint64_t> HashesOf(const Edges& edges, std::span<const PropertyId> properties);

std::uint64_t HashOfRecord(std::string_view key, std::string_view value);

}  // namespace pastdb::storage
