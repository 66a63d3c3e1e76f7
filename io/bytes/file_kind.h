#pragma once

#include <cstdint>
#include <string_view>

#include "io/bytes/stream.h"

namespace pastdb::io {

// A file's format, judged by its first bytes and not by its name.
enum class FileKind : std::uint8_t {
  kText,
  kGzip,
  kCompressed,  // By zstd, xz or bzip2.
  kZip,
  kTar,
  kOldWorkbook,
  kShapefile,
  kGeoPackage,
  kGpx,
  kKml,
  kForeign,  // Known, and not read.
};

struct KnownKind {
  FileKind kind = FileKind::kText;
  std::string_view name;
};

KnownKind KindOf(Stream& stream);

}  // namespace pastdb::io
