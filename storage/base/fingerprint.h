#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "storage/base/edges.h"

namespace pastdb::storage {

// An order-independent checksum of a multiset, for comparing replicas.
struct Fingerprint {
  std::uint64_t count = 0;
  std::uint64_t sum = 0;

  void Add(std::uint64_t hash) {
    ++count;
    sum += hash;
  }

  bool operator==(const Fingerprint&) const = default;
};

// One hash for each edge. `properties` has the id of each column in `edges.properties`.
Buffer<std::uint64_t> HashesOf(const Edges& edges, std::span<const PropertyId> properties);

std::uint64_t HashOfRecord(std::string_view key, std::string_view value);

}  // namespace pastdb::storage
