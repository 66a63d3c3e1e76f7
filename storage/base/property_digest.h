#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "model/column.h"

namespace pastdb::storage {

// A 128-bit hash of one edge's properties, which does not depend on their order. Logs hold these
// digests, so the function must not change between releases.
struct PropertyDigest {
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  // An absent cell adds nothing.
  void Add(std::string_view name, const Column& column, std::size_t row);

  auto operator<=>(const PropertyDigest&) const = default;
};

}  // namespace pastdb::storage
