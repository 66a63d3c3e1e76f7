#pragma once

#include <compare>
#include <cstddef>
#include <cstring>
#include <string>
#include <string_view>

#include "storage/base/edges.h"

namespace pastdb::storage {

// An edge's sort key within a run.
struct Place {
  Group group = 0;
  Micros time = kStartOfTime;

  auto operator<=>(const Place&) const = default;
};

// A run's page index for one order: the sort key of each page's last edge. Searched in place,
// without decoding. Does not own its bytes.
class Directory {
 public:
  Directory() = default;
  explicit Directory(std::string_view bytes) : bytes_(bytes) {}

  static void Append(Place last, std::string& bytes) {
    bytes.append(reinterpret_cast<const char*>(&last), sizeof last);
  }

  std::size_t size() const { return bytes_.size() / sizeof(Place); }

  Place operator[](std::size_t page) const {
    Place last;
    std::memcpy(&last, bytes_.data() + (page * sizeof last), sizeof last);
    return last;
  }

  // The first page that ends at or after `place`, or size().
  std::size_t PageOf(Place place) const {
    std::size_t page = 0;
    for (std::size_t left = size(); left > 0;) {
      const std::size_t half = left / 2;
      const bool is_before = (*this)[page + half] < place;
      page += is_before ? half + 1 : 0;
      left = is_before ? left - half - 1 : half;
    }
    return page;
  }

 private:
  std::string_view bytes_;
};

}  // namespace pastdb::storage
