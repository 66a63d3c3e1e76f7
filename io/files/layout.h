#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "io/files/coordinates.h"
#include "io/files/header.h"
#include "io/files/options.h"
#include "io/files/property_types.h"
#include "io/files/sample.h"
#include "io/files/table_file.h"
#include "io/files/time_format.h"

namespace pastdb::files {

struct PropertyColumn {
  std::size_t column = 0;
  std::string name;
  TypeInference inference;
  Reading reading = Reading::kText;
};

// What each column of one file means.
struct Layout {
  TableKind kind = TableKind::kEdges;
  Space space = Space::kEarth;
  char delimiter = ',';
  bool is_json = false;
  bool is_export = false;  // Then export_reader.h reads it.
  bool has_header = false;
  Header header;
  std::size_t least_cells = 0;     // In a row. Nameless columns at the end may be left out.
  std::set<std::string> preamble;  // Its lines, which come again where files were joined.

  std::size_t object = kNoColumn;
  std::size_t location = kNoColumn;
  std::size_t time = kNoColumn;
  std::size_t clock = kNoColumn;  // If `time` holds only the date.
  std::size_t lat = kNoColumn;
  std::size_t lon = kNoColumn;  // The same as `lat`, if one column holds the point.
  Axis first_of_pair = Axis::kLat;
  std::vector<PropertyColumn> properties;

  std::string object_key;  // Of every row, if there is no column for it.
  TimeFormat time_format;
  OrderInference dates;  // Unless their format was given, or they are numbers.
  TimeZone zone;
  ValueDialect value_dialect;
  double snap_metres = 0;
  bool splits_moved = false;
  bool keeps_placeholders = false;
  bool skips_zero_points = false;
  std::string first_rows;  // The cells of the first two, by which a file is recognised.
  std::vector<std::string> warnings;

  // Once the properties have been surveyed, gives each its reading.
  void SettleProperties();

  // Each role and how it is filled, for the user.
  std::vector<std::pair<std::string, std::string>> Describe() const;
};

// From the options and the first rows. The order of dates and the types of properties are still to
// be settled by the rest.
Layout DetectLayout(const TableFile& file, TableKind kind, const ImportOptions& options);

}  // namespace pastdb::files
