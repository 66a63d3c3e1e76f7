#include "storage/record_file.h"

#include <optional>
#include <string>

#include <fcntl.h>
#include <xxhash.h>

#include "model/text.h"
#include "storage/bytes.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kHashedHeaderBytes = 16;

std::uint64_t Hash(std::string_view bytes, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

[[noreturn]] void FailToUse(const std::filesystem::path& path) {
  Fail(ErrorClass::kRetry,
       "cannot use {}: {}; check the disk's free space and the folder's permissions",
       Quoted(path.native()), SystemErrorText());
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

RecordFile::RecordFile(std::filesystem::path path)
    : path_(std::move(path)), file_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (!file_.is_open()) FailToUse(path_);
}

void RecordFile::Append(std::string_view record, bool sync) {
  std::string header;
  PutOrdered(header, record.size());
  PutOrdered(header, Hash(record));
  PutOrdered(header, Hash(header, size_));
  std::uint64_t end = size_;
  for (std::string_view bytes : {std::string_view(header), record}) {
    while (!bytes.empty()) {
      const ssize_t written =
          pwrite(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(end));
      if (written <= 0) FailToUse(path_);
      bytes.remove_prefix(written);
      end += written;
    }
  }
  if (sync && fdatasync(file_.get()) != 0) FailToUse(path_);
  size_ = end;
}

void RecordFile::ForEach(absl::FunctionRef<void(std::string_view)> visit) const {
  const auto file_size = static_cast<std::uint64_t>(lseek(file_.get(), 0, SEEK_END));
  std::string buffer;
  const auto read = [&](std::uint64_t offset, std::uint64_t most) -> std::string_view {
    buffer.resize(std::min(most, file_size - offset));
    for (std::size_t done = 0; done < buffer.size();) {
      const ssize_t got = pread(file_.get(), buffer.data() + done, buffer.size() - done,
                                static_cast<off_t>(offset + done));
      if (got <= 0) FailToUse(path_);
      done += got;
    }
    return buffer;
  };
  std::uint64_t offset = 0;
  while (const auto header = ReadHeader(read(offset, kHeaderBytes), offset)) {
    const std::string_view record = read(offset + kHeaderBytes, header->length);
    if (record.size() != header->length || Hash(record) != header->hash) break;
    visit(record);
    offset += kHeaderBytes + header->length;
  }
  const std::string_view rest = read(offset, file_size);
  for (std::size_t at = 1; at < rest.size(); ++at) {
    CheckStored(!ReadHeader(rest.substr(at), offset + at), "a record of the log is garbled");
  }
}

}  // namespace pastdb::storage
