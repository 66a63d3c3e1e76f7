#include "storage/rocks/watermark.h"

#include <rocksdb/file_system.h>

#include "storage/base/bytes.h"

namespace pastdb::storage {
namespace {

std::string EncodeLevel(std::uint64_t level) {
  std::string bytes;
  PutOrdered(bytes, level);
  PutOrdered(bytes, ~level);
  return bytes;
}

}  // namespace

Watermark::Watermark(Files files, std::filesystem::path path)
    : files_(std::move(files)), path_(std::move(path)) {
  const std::string bytes = files_.Exists(path_) ? InputFile(files_, path_).Read() : "";
  if (bytes.size() != EncodeLevel(0).size()) return;
  if (const std::uint64_t level = ByteReader(bytes).Ordered(); bytes == EncodeLevel(level))
    level_ = level;
}

Watermark::~Watermark() = default;

void Watermark::Raise(std::uint64_t level) noexcept {
  level_ = level;
  try {
    if (!file_) {
      const OutputFile made(files_, path_);
      Require(files_.env().GetFileSystem()->NewRandomRWFile(path_, {}, &file_, nullptr));
    }
    Require(file_->Write(0, EncodeLevel(level), {}, nullptr));
  } catch (const std::exception&) {
    return;
  }
}

}  // namespace pastdb::storage
