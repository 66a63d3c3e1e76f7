#include "clients/files/table_file.h"

#include <algorithm>
#include <array>
#include <utility>

#include "clients/files/records.h"
#include "model/error.h"
#include "model/limits.h"
#include "model/text.h"

namespace pastdb::files {
namespace {

constexpr std::size_t kSampleBytes = 64 << 10;
constexpr std::size_t kChunkBytes = 512 << 10;

void RefuseOtherKinds(std::string_view start, std::string_view name) {
  constexpr std::string_view kUnpack =
      "unpack it, or pipe it in: zstdcat, xzcat or bzcat FILE | pastdb import DB -";
  constexpr std::string_view kSaveAsCsv = "save it as CSV in UTF-8";
  struct Kind {
    std::string_view magic;
    std::string_view name;
    std::string_view cure;
  };
  static constexpr auto kKinds = std::to_array<Kind>({
      {"\xFF\xFE", "UTF-16 text", kSaveAsCsv},
      {"\xFE\xFF", "UTF-16 text", kSaveAsCsv},
      {"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save it as CSV in UTF-8"},
      {"\xD0\xCF\x11\xE0", "a workbook", kSaveAsCsv},
      {"\x28\xB5\x2F\xFD", "compressed with zstd", kUnpack},
      {"\xFD\x37zXZ", "compressed with xz", kUnpack},
      {"BZh91AY", "compressed with bzip2", kUnpack},
      {"PAR1\x15", "a Parquet file", kSaveAsCsv},
      {"{\"", "JSON", kSaveAsCsv},
      {"[{", "JSON", kSaveAsCsv},
      {"sep=", "CSV with a sep= line", "remove that line"},
      {"<?xml", "XML", kSaveAsCsv},
  });
  for (const Kind& kind : kKinds) {
    if (start.starts_with(kind.magic))
      FailInput("{} is {}, which pastdb does not read; {}", name, kind.name, kind.cure);
  }
  if (start.substr(0, start.find('\n')).find('\0') != std::string_view::npos) {
    FailInput("{} holds zero bytes, so it is UTF-16 or not text; {}", name, kSaveAsCsv);
  }
}

}  // namespace

TableFile::TableFile(const std::string& path, int least_rows) : input_(path) {
  constexpr auto kSampleTime = std::chrono::milliseconds(200);
  const auto rows = [&] {
    return std::max(std::ranges::count(pending_, '\n'), std::ranges::count(pending_, '\r'));
  };
  while (rows() < least_rows && pending_.size() <= limits::kRowBytes && input_.Read(pending_)) {
  }
  const Deadline deadline = Deadline::clock::now() + kSampleTime;
  while (pending_.size() < kSampleBytes && input_.Read(pending_, deadline)) {
  }
  if (pending_.starts_with(kByteOrderMark)) pending_.erase(0, kByteOrderMark.size());
  RefuseOtherKinds(pending_, input_.name());
  delimiter_ = DetectDelimiter(pending_);
  while (WholeBytes() == 0 && pending_.size() <= limits::kRowBytes && input_.Read(pending_)) {
  }
  sample_ = pending_.substr(0, WholeBytes());
}

std::size_t TableFile::WholeBytes() const {
  return input_.ended() && pending_.size() <= limits::kRowBytes ? pending_.size()
                                                                : WholeRows(pending_, delimiter_);
}

std::string TableFile::NextChunk(Deadline deadline) {
  pending_.reserve(2 * kChunkBytes);
  while (pending_.size() < kChunkBytes && input_.Read(pending_, deadline)) {
  }
  std::size_t whole = WholeBytes();
  while (whole == 0 && pending_.size() <= limits::kRowBytes) {
    const bool more = input_.Read(pending_, deadline);
    whole = WholeBytes();
    if (!more) break;
  }
  overlong_ = whole == 0 && pending_.size() > limits::kRowBytes;
  std::string chunk = std::exchange(pending_, pending_.substr(whole));
  chunk.resize(whole);
  return chunk;
}

}  // namespace pastdb::files
