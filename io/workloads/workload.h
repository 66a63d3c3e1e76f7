#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "model/geometry.h"
#include "model/time.h"

// Made-up data with known answers. The same size and seed always give the same rows.
namespace pastdb::io::workloads {

// 0 stands for the workload's own default.
struct Size {
  std::size_t objects = 0;
  std::size_t locations = 0;
  std::size_t days = 0;
  std::uint64_t seed = 1;
};

struct Site {
  std::string key;
  Point point;
};

struct PlantedAnswer {
  std::string about;
  std::string query;
  std::vector<std::string> results;  // As `--format jsonl` prints them.
};

using TextSink = std::function<void(std::string_view)>;

struct Workload {
  std::vector<Site> locations;
  std::vector<PlantedAnswer> answers;
  std::function<void(const TextSink&)> write_events;  // As CSV, with a header.
};

// Monday, 1 January 2024.
inline constexpr Micros kFirstDay = 1'704'067'200 * kSecond;

// The paper's: sparse weekly visits, integer keys.
Workload Shoppers(Size size);

// Cars at traffic cameras: dense, text keys, clones and a convoy.
Workload Plates(Size size);

// Car 0 leads the convoy.
std::string PlateOf(std::uint64_t car);

// Short-lived objects at scanners, with edge properties.
Workload Parcels(Size size);

// Phones that report a raw GPS point every second. Its locations are the places where they stay.
Workload Tracks(Size size);

// Fills in `defaults`, and fails if a size is below `least` or beyond all use.
Size Resolved(Size given, Size defaults, Size least);

// The keys as a sorted answer.
std::vector<std::string> KeyResults(std::vector<std::string> keys);

}  // namespace pastdb::io::workloads
