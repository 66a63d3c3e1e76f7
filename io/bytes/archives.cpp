#include "io/bytes/archives.h"

#include <exception>
#include <optional>

#include <archive.h>
#include <archive_entry.h>

#include "base/error.h"
#include "base/text.h"
#include "io/bytes/file_kind.h"
#include "io/bytes/gzip.h"
#include "io/bytes/input.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

// Reads the content of the current entry.
class Archive : public Stream {
 public:
  // A compressed stream, or a tar archive.
  Archive(StreamPtr source, bool is_tar, std::string name)
      : source_(std::move(source)), name_(std::move(name)) {
    if (is_tar) {
      archive_read_support_format_tar(get());
    } else {
      archive_read_support_filter_zstd(get());
      archive_read_support_filter_xz(get());
      archive_read_support_filter_bzip2(get());
      archive_read_support_format_raw(get());
      archive_read_support_format_empty(get());
    }
    Require(archive_read_open(get(), this, nullptr, ReadSource, nullptr));
  }

  // A zip archive. It is read by the list at its end, so one that is cut off is known at once.
  Archive(const std::string& path, std::string name) : name_(std::move(name)) {
    constexpr std::size_t kBlockBytes = 256 << 10;
    archive_read_support_format_zip_seekable(get());
    Require(
        archive_read_open_filename(get(), path == "-" ? "/dev/stdin" : path.c_str(), kBlockBytes));
  }

  // Moves to the next plain file, and returns its path.
  std::optional<std::string> Next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      if (status != ARCHIVE_WARN) Require(status);  // It warns of names it cannot recode.
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      if (archive_entry_is_encrypted(entry) != 0)
        FailInput("{} is locked with a password; unpack it first", name_);
      const char* path = archive_entry_pathname(entry);
      return path != nullptr ? path : "a file";
    }
  }

 private:
  archive* get() const { return archive_.get(); }

  static la_ssize_t ReadSource(archive* /*reader*/, void* owner, const void** bytes) {
    auto& self = *static_cast<Archive*>(owner);
    self.piece_.clear();
    try {
      self.source_->Read(self.piece_);
    } catch (...) {
      self.failure_ = std::current_exception();  // An exception must not cross C code.
      return ARCHIVE_FATAL;
    }
    *bytes = self.piece_.data();
    return std::ssize(self.piece_);
  }

  void Require(la_ssize_t status) const {
    if (failure_) std::rethrow_exception(failure_);
    if (status >= 0) return;
    const char* why = archive_error_string(get());
    FailInput("{} is cut off or damaged ({}); get the whole file again", name_,
              Printable(why != nullptr ? why : "it cannot be unpacked"));
  }

  bool Produce(std::string& out, ReadDeadline /*deadline*/) override {
    constexpr std::size_t kPieceBytes = 256 << 10;
    const std::size_t start = out.size();
    out.resize(start + kPieceBytes);
    const la_ssize_t size = archive_read_data(get(), &out[start], kPieceBytes);
    Require(size);
    out.resize(start + static_cast<std::size_t>(size));
    return size > 0;
  }

  StreamPtr source_;
  std::string name_;
  std::string piece_;
  std::exception_ptr failure_;
  std::unique_ptr<archive, decltype(&archive_read_free)> archive_{archive_read_new(),
                                                                  archive_read_free};
};

std::unique_ptr<Archive> OpenArchive(const std::string& path, const std::string& name) {
  StreamPtr input = std::make_unique<Input>(path);
  if (KindOf(*input).kind == FileKind::kZip) return std::make_unique<Archive>(path, name);
  return std::make_unique<Archive>(Uncompressed(std::move(input), name), true, name);
}

}  // namespace

StreamPtr Uncompressed(StreamPtr source, const std::string& name) {
  for (std::size_t layers = 0;; ++layers) {
    const FileKind kind = KindOf(*source).kind;
    if (kind != FileKind::kGzip && kind != FileKind::kCompressed) return source;
    if (layers == limits::kCompressions)
      FailInput("{} is compressed more than {} times over; unpack it first", name, layers);
    if (kind == FileKind::kGzip) {
      source = Gunzipped(std::move(source), name);
      continue;
    }
    auto archive = std::make_unique<Archive>(std::move(source), false, name);
    if (!archive->Next()) FailInput("{} is empty; check that it is the right file", name);
    source = std::move(archive);
  }
}

std::vector<std::string> MembersOf(const std::string& path, const std::string& name) {
  std::vector<std::string> members;
  const std::unique_ptr<Archive> archive = OpenArchive(path, name);
  while (std::optional<std::string> member = archive->Next()) {
    if (members.size() == limits::kArchiveFiles) {
      FailInput("{} holds more than {} files; unpack it, and import the folder", name,
                FormatCount(limits::kArchiveFiles));
    }
    members.push_back(std::move(*member));
  }
  return members;
}

StreamPtr OpenMember(const std::string& path, std::size_t index, const std::string& name) {
  std::unique_ptr<Archive> archive = OpenArchive(path, name);
  for (std::size_t i = 0; i <= index; ++i) {
    if (!archive->Next()) FailInput("{} changed while it was read; run the import again", name);
  }
  return archive;
}

}  // namespace pastdb::io
