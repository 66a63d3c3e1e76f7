#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <archive.h>
#include <archive_entry.h>
#include <iconv.h>

#include "tests/support/whole_files.h"

namespace pastdb::testing {

enum class Packing : std::uint8_t { kNone, kFolder, kZip, kTarGzip, kZstd, kXz, kBzip2 };

// Each file is a name and its content. Only a folder or an archive takes more than one file.
inline void Pack(const std::string& path,
                 const std::vector<std::pair<std::string, std::string>>& files, Packing packing) {
  if (packing == Packing::kNone) return WriteFile(path, files.at(0).second);
  if (packing == Packing::kFolder) {
    for (const auto& [name, content] : files) {
      const std::filesystem::path file = std::filesystem::path(path) / name;
      std::filesystem::create_directories(file.parent_path());
      WriteFile(file, content);
    }
    return;
  }
  const std::unique_ptr<archive, decltype(&archive_write_free)> out(archive_write_new(),
                                                                    archive_write_free);
  constexpr std::array kFormats{"", "", "zip", "ustar", "raw", "raw", "raw"};
  constexpr std::array kFilters{"", "", "", "gzip", "zstd", "xz", "bzip2"};
  const auto index = static_cast<std::size_t>(packing);
  Check(archive_write_set_format_by_name(out.get(), kFormats.at(index)) == ARCHIVE_OK,
        "libarchive to write");
  if (packing != Packing::kZip)
    Check(archive_write_add_filter_by_name(out.get(), kFilters.at(index)) == ARCHIVE_OK,
          "libarchive to write");
  if (packing == Packing::kXz) archive_write_set_options(out.get(), "compression-level=0");
  Check(archive_write_open_filename(out.get(), path.c_str()) == ARCHIVE_OK, "libarchive to write");
  for (const auto& [name, content] : files) {
    const std::unique_ptr<archive_entry, decltype(&archive_entry_free)> entry(archive_entry_new(),
                                                                              archive_entry_free);
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    archive_entry_set_size(entry.get(), std::ssize(content));
    Check(archive_write_header(out.get(), entry.get()) == ARCHIVE_OK, "libarchive to write");
    Check(archive_write_data(out.get(), content.data(), content.size()) == std::ssize(content),
          "libarchive to write");
  }
  Check(archive_write_close(out.get()) == ARCHIVE_OK, "libarchive to write");
}

inline std::string Encoded(std::string utf8, const std::string& encoding) {
  const std::unique_ptr<void, decltype(&iconv_close)> converter(
      iconv_open(encoding.c_str(), "UTF-8"), iconv_close);
  std::string encoded(4 * utf8.size(), '\0');
  char* from = utf8.data();
  char* to = encoded.data();
  std::size_t left = utf8.size();
  std::size_t room = encoded.size();
  Check(iconv(converter.get(), &from, &left, &to, &room) == 0, "text that the encoding can hold");
  encoded.resize(encoded.size() - room);
  return encoded;
}

}  // namespace pastdb::testing
