#include "io/bytes/file_kind.h"

#include <algorithm>
#include <array>

namespace pastdb::io {

KnownKind KindOf(Stream& stream) {
  using namespace std::string_view_literals;  // NOLINT(google-build-using-namespace)
  using enum FileKind;
  struct Magic {
    std::string_view bytes;
    KnownKind known;
    std::size_t at = 0;
  };
  static constexpr auto kMagics = std::to_array<Magic>({
      {"\x1F\x8B", {kGzip}},
      {"\x28\xB5\x2F\xFD", {kCompressed}},
      {"\x2A\x4D\x18", {kCompressed}, 1},  // A frame of zstd that says how to skip it.
      {"\xFD\x37zXZ", {kCompressed}},
      {"1AY&SY", {kCompressed}, 4},
      {"PK\x03\x04", {kZip, "a zip archive or a workbook"}},
      {"PK\x05\x06", {kZip, "an empty zip archive"}},
      {"ustar\0"sv, {kTar, "a tar archive"}, 257},
      {"ustar  \0"sv, {kTar, "a tar archive"}, 257},
      {"\xD0\xCF\x11\xE0", {kOldWorkbook, "a workbook"}},
      {"\0\0\x27\x0A"sv, {kShapefile, "a Shapefile"}},
      {"SQLite format 3\0"sv, {kGeoPackage, "a GeoPackage"}},
      {"PAR1\x15", {kForeign, "a Parquet file"}},
      {"%PDF-", {kForeign, "a PDF"}},
      {"7z\xBC\xAF", {kForeign, "a 7-Zip archive"}},
      {"Rar!\x1A", {kForeign, "a RAR archive"}},
  });
  constexpr std::size_t kEnoughToTell = 1024;
  std::string_view start = stream.Peek(2);
  if (!start.starts_with(kMagics[0].bytes)) start = stream.PeekLines(kEnoughToTell, 1);
  for (const Magic& magic : kMagics) {
    if (start.size() > magic.at && start.substr(magic.at).starts_with(magic.bytes))
      return magic.known;
  }
  if (start.starts_with(kByteOrderMark)) start.remove_prefix(kByteOrderMark.size());
  start =
      start.substr(std::min(start.find_first_not_of(" \t\r\n"), start.size()), 4 * kEnoughToTell);
  if (!start.starts_with('<')) return {};
  if (start.find("<gpx") != std::string_view::npos) return {kGpx, "GPX"};
  if (start.find("<kml") != std::string_view::npos) return {kKml, "KML"};
  const bool is_markup =
      start.starts_with("<?xml") || start.starts_with("<!") || start.starts_with("<html");
  return is_markup ? KnownKind{kForeign, "XML or a web page"} : KnownKind();
}

}  // namespace pastdb::io
