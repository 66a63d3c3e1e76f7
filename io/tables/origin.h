#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/scratch_folder.h"
#include "io/bytes/input.h"
#include "io/tables/options.h"

namespace pastdb::io {

// Where one table is.
struct Origin {
  std::string name;  // Safe to show.
  std::string path;
  std::optional<std::size_t> member;  // Of the archive at `path`.

  std::shared_ptr<const ScratchFolder> converted_in;  // Holds `path`, if that is a copy.
  bool has_false_header = false;          // GDAL has put Field1, Field2... above the rows.
  std::vector<std::string> json_columns;  // Saved by the first pass over JSON.
};

struct Opened {
  StreamPtr content;             // Uncompressed.
  const Input* input = nullptr;  // Owned by `content`. Null for an archive's member.
};

Opened Open(const Origin& origin);

struct Tables {
  std::vector<Origin> origins;
  std::vector<std::string> left_out;  // Files that hold no table, such as a README.
};

// The tables of a file, a folder or an archive. There is at least one.
Tables FindTables(const std::string& path, const ImportOptions& options);

}  // namespace pastdb::io
