#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "io/workloads/workload.h"

namespace pastdb::io::workloads {

struct Sighting {
  Micros time = 0;
  std::uint32_t object = 0;
  std::uint32_t location = 0;
  std::uint32_t detail = 0;

  auto operator<=>(const Sighting&) const = default;
};

// Writes the sightings in time order, each as the line that `format` appends, and empties them.
template <typename Format>
void WriteInOrder(std::vector<Sighting>& sightings, const TextSink& sink, Format format) {
  constexpr std::size_t kPieceBytes = 1 << 20;
  std::ranges::sort(sightings);
  std::string text;
  for (const Sighting& sighting : sightings) {
    format(sighting, text);
    if (text.size() < kPieceBytes) continue;
    sink(text);
    text.clear();
  }
  sink(text);
  sightings.clear();
}

}  // namespace pastdb::io::workloads
