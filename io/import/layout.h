#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/import/sample.h"
#include "io/tables/header.h"
#include "io/tables/options.h"
#include "io/tables/table_source.h"
#include "io/values/coordinates.h"
#include "io/values/property_types.h"
#include "io/values/time_format.h"

namespace pastdb::io {

struct PropertyColumn {
  std::size_t column = 0;
  std::string name;
  TypeInference inference;
  Reading reading = Reading::kText;
};

// A table, and what each of its columns means.
struct Layout : TableInfo {
  TableKind kind = TableKind::kEdges;
  Space space = Space::kEarth;

  std::size_t object = kNoColumn;
  std::size_t location = kNoColumn;
  std::size_t time = kNoColumn;
  std::size_t clock = kNoColumn;  // If `time` holds only the date.
  std::size_t lat = kNoColumn;
  std::size_t lon = kNoColumn;  // The same as `lat`, if one column holds the point.
  Axis first_of_pair = Axis::kLat;
  std::vector<PropertyColumn> properties;

  std::string object_key;  // The key of every row, if no column holds the object.
  TimeFormat time_format;
  OrderInference dates;  // Unused if the time format was given, or the times are numbers.
  TimeZone zone;
  ValueDialect value_dialect;
  double snap_metres = 0;
  bool splits_moved = false;
  bool keeps_placeholders = false;
  bool skips_zero_points = false;
  std::vector<std::string> warnings;

  // Gives each property its reading, once their types have been inferred.
  void SettleProperties();

  // Each role and how it is filled, for the user.
  std::vector<std::pair<std::string, std::string>> Describe() const;
};

// From the options and the first rows. The order of dates and the types of properties are still to
// be settled by the rest.
Layout DetectLayout(TableSource& source, TableKind kind, const ImportOptions& options);

}  // namespace pastdb::io
