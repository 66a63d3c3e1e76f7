#pragma once

#include <string>
#include <vector>

#include "io/bytes/stream.h"

// Compression, zip and tar. `name` is for messages.
namespace pastdb::io {

// Removes any layers of gzip, zstd, xz and bzip2.
StreamPtr Uncompressed(StreamPtr source, const std::string& name);

// The paths of the plain files in a zip or tar archive, in its order.
std::vector<std::string> MembersOf(const std::string& path, const std::string& name);

// The file at that index of MembersOf.
StreamPtr OpenMember(const std::string& path, std::size_t index, const std::string& name);

}  // namespace pastdb::io
