#include "storage/rocks/record_file.h"

#include <optional>
#include <string>

#include <xxhash.h>

#include "storage/base/bytes.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kHashedHeaderBytes = 16;

std::uint64_t Hash(std::string_view bytes, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

struct Header {
  std::uint64_t length;
  std::uint64_t hash;
};

std::optional<Header> ReadHeader(std::string_view bytes, std::uint64_t offset) {
  if (bytes.size() < RecordFile::kHeaderBytes) return std::nullopt;
  ByteReader in(bytes);
  const Header header{in.Ordered(), in.Ordered()};
  if (in.Ordered() != Hash(bytes.substr(0, kHashedHeaderBytes), offset)) return std::nullopt;
  return header;
}

}  // namespace

void RecordFile::Append(std::string_view record, bool sync) {
  Repair();
  std::string header;
  PutOrdered(header, record.size());
  PutOrdered(header, Hash(record));
  PutOrdered(header, Hash(header, size_));
  try {
    file_.Append(header);
    file_.Append(record);
    if (sync) file_.Sync();
  } catch (const Error& failure) {
    is_torn_ = true;
    try {
      Repair();
    } catch (const Error&) {
      throw Error(ErrorClass::kOutcomeUnknown, failure.what(), failure.code());
    }
    throw;
  }
  size_ += header.size() + record.size();
}

void RecordFile::Repair() {
  if (!is_torn_) return;
  file_.Truncate(size_);
  file_.Sync();
  is_torn_ = false;
}

bool ForEachRecord(const Files& files, const std::filesystem::path& path,
                   absl::FunctionRef<void(std::string_view)> visit) {
  constexpr std::size_t kHeaderBytes = RecordFile::kHeaderBytes;
  const InputFile file(files, path);
  std::uint64_t offset = 0;
  while (const auto header = ReadHeader(file.Read(offset, kHeaderBytes), offset)) {
    const std::string record = file.Read(offset + kHeaderBytes, header->length);
    if (record.size() != header->length || Hash(record) != header->hash) break;
    visit(record);
    offset += kHeaderBytes + header->length;
  }
  const std::string rest = file.Read(offset);
  for (std::size_t at = 1; at < rest.size(); ++at) {
    if (ReadHeader(std::string_view(rest).substr(at), offset + at)) return false;
  }
  return true;
}

}  // namespace pastdb::storage
