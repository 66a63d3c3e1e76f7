#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clients/files/header.h"
#include "clients/files/options.h"
#include "clients/files/property_types.h"
#include "clients/files/table_file.h"
#include "clients/files/time_format.h"

namespace pastdb::files {

enum class TableKind : std::uint8_t { kEvents, kObjects, kLocations };

inline constexpr std::size_t kNoColumn = SIZE_MAX;

struct PropertyColumn {
  std::size_t column = 0;
  std::string name;
  TypeSurvey survey;
};

// What each column of one file means.
struct Layout {
  TableKind kind = TableKind::kEvents;
  char delimiter = ',';
  bool has_header = false;
  Header header;

  std::size_t object = kNoColumn;
  std::size_t location = kNoColumn;
  std::size_t time = kNoColumn;
  std::size_t clock = kNoColumn;  // If `time` holds only the date.
  std::size_t lat = kNoColumn;
  std::size_t lon = kNoColumn;
  std::vector<PropertyColumn> properties;

  TimeFormat time_format;
  TimeZone zone;
  double snap_metres = 0;
  bool splits_moved = false;
  std::string first_rows;  // The cells of the first two, by which a file is recognised.

  // Each role and how it is filled, for the user.
  std::vector<std::pair<std::string, std::string>> Describe() const;
};

// From the options and the first rows. The types of properties are still to be surveyed.
Layout DetectLayout(const TableFile& file, TableKind kind, const ImportOptions& options);

}  // namespace pastdb::files
