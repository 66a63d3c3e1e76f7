#pragma once

#include <string>

#include "io/bytes/stream.h"

namespace pastdb::io {

// Decompresses any number of gzip members in a row. Unlike libarchive, it verifies checksums, and
// passes on what a slow pipe has sent so far.
StreamPtr Gunzipped(StreamPtr source, std::string name);

}  // namespace pastdb::io
