#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/values/numbers.h"
#include "model/graph_input.h"

namespace pastdb::io {

enum class TableKind : std::uint8_t { kEdges, kObjects, kLocations };

// The options of `pastdb import`. An empty string stands for an option that was not given.
struct ImportOptions {
  std::vector<std::string> edge_files;
  std::string locations_file;
  std::string objects_file;

  // Columns, by name or by number from 1.
  std::string object;
  std::string time;
  std::string location;
  std::string lat;  // On a plane, y.
  std::string lon;  // On a plane, x.
  std::string point;
  std::string locations_key;
  std::string objects_key;
  std::optional<std::vector<std::string>> keep;
  bool no_header = false;

  Space space = Space::kEarth;  // Of the database.
  std::string object_key;
  std::string encoding;
  std::string layer;
  std::optional<DecimalMark> decimal;
  bool keep_placeholders = false;
  std::string timezone;
  std::string time_format;
  double snap_metres = 0;
  MovedLocations moved_locations = MovedLocations::kFirst;
  bool skip_zero_points = false;
  bool skip_bad_rows = false;
  std::string save_bad_rows;  // A path. It implies skip_bad_rows.
  bool again = false;
  std::string spelled;  // All the options as they were typed, for the list of past imports.
};

}  // namespace pastdb::io
