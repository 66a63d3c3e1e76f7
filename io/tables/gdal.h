#pragma once

#include <string>

namespace pastdb::io {

struct Converted {
  std::string name;  // Of the file, with its sheet or layer if it has several.
  std::string path;
  bool has_false_header = false;
};

// Has GDAL's ogr2ogr turn the file at `path` into CSV beside it, with points as WKT in WGS84. It
// takes the sheet or layer called `layer`, or the only one that is a table.
Converted ConvertWithGdal(const std::string& path, const std::string& name,
                          const std::string& layer);

}  // namespace pastdb::io
