#include "io/workloads/workload.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io::workloads {
namespace {

std::size_t InRange(std::string_view option, std::size_t given, std::size_t fallback,
                    std::size_t least, std::size_t most) {
  if (given == 0) return fallback;
  if (given < least || given > most) {
    FailInput("for this workload, {} must be from {} to {}", option, FormatCount(least),
              FormatCount(most));
  }
  return given;
}

}  // namespace

Size Resolved(Size given, Size defaults, Size least) {
  // One day or week of rows is sorted in memory.
  constexpr Size kMost{100'000'000, 1'000'000, 36'500};
  return {
      InRange("--objects", given.objects, defaults.objects, least.objects, kMost.objects),
      InRange("--locations", given.locations, defaults.locations, least.locations, kMost.locations),
      InRange("--days", given.days, defaults.days, least.days, kMost.days), given.seed};
}

std::vector<std::string> KeyResults(std::vector<std::string> keys) {
  std::ranges::sort(keys);
  for (std::string& key : keys) key = fmt::format("\"{}\"", key);
  return keys;
}

}  // namespace pastdb::io::workloads
