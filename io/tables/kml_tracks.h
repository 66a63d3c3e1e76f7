#pragma once

#include <string>

namespace pastdb::io {

// GDAL makes a line of a gx:Track, and drops its times. This writes a CSV row for each point of
// the tracks in the file `kml`, and returns false if it has none.
bool ConvertKmlTracks(const std::string& kml, const std::string& csv, const std::string& name);

}  // namespace pastdb::io
