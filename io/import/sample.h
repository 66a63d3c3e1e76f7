#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "io/tables/table_source.h"

namespace pastdb::io {

inline constexpr std::size_t kNoColumn = SIZE_MAX;

// Puts a date and its clock into `joined`. A spreadsheet's date may bring a midnight of its own.
std::string_view JoinTime(std::string_view date, std::string_view clock, std::string& joined);

// The first rows of a table as plain text, from which the roles of its columns are inferred.
class Sample {
 public:
  explicit Sample(TableChunk& first_rows);

  const std::vector<std::vector<std::string>>& rows() const { return rows_; }

  // The cells of a column that are not empty, each joined with that of `clock`, if any.
  std::vector<std::string> Of(std::size_t column, std::size_t clock = kNoColumn) const;

  // Whether the column has any cell, and most of them pass.
  bool MostAre(std::size_t column, bool (*test)(std::string_view)) const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace pastdb::io
