#pragma once

#include <string>

#include "io/files/stream.h"

namespace pastdb::files {

// Undoes any number of gzip members in a row. Unlike libarchive, it checks their sums, and passes
// on what a slow pipe has sent so far.
StreamPtr Gunzipped(StreamPtr source, std::string name);

}  // namespace pastdb::files
