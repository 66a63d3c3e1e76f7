#include "clients/files/input.h"

#include <algorithm>
#include <array>
#include <cerrno>

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <xxhash.h>
#include <zlib.h>

#include "model/error.h"
#include "model/text.h"

namespace pastdb::files {
namespace {

constexpr std::size_t kReadBytes = 256 << 10;
constexpr std::string_view kGzipMagic = "\x1F\x8B";
constexpr std::string_view kPadding("\0\r\n", 3);  // What tapes and editors add to a gzip file.

std::string Canonical(XXH128_hash_t hash) {
  XXH128_canonical_t canonical;
  XXH128_canonicalFromHash(&canonical, hash);
  return {std::begin(canonical.digest), std::end(canonical.digest)};
}

}  // namespace

std::string DigestOf(std::string_view bytes) {
  return Canonical(XXH3_128bits(bytes.data(), bytes.size()));
}

class Input::Hasher {
 public:
  Hasher() { XXH3_128bits_reset(state_.get()); }

  void Add(std::string_view bytes) {
    XXH3_128bits_update(state_.get(), bytes.data(), bytes.size());
  }
  std::string Digest() const { return Canonical(XXH3_128bits_digest(state_.get())); }

 private:
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state_{XXH3_createState(),
                                                                  XXH3_freeState};
};

// Reads any number of gzip members in a row.
class Input::Inflater {
 public:
  explicit Inflater(std::string first_bytes) : pending(std::move(first_bytes)) {
    constexpr int kGzipOnly = 16 + MAX_WBITS;
    Check(inflateInit2(&stream_, kGzipOnly) == Z_OK, "zlib to start");
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  bool inside_member() const { return inside_member_; }

  // Returns how many bytes it appended. With none, and nothing pending, it needs more input.
  std::size_t Inflate(std::string& out, std::string_view name) {
    if (!inside_member_) pending.erase(0, pending.find_first_not_of(kPadding));
    if (!inside_member_ && pending.empty()) return 0;
    const std::size_t start = out.size();
    out.resize(start + kReadBytes);
    stream_.next_in = reinterpret_cast<Bytef*>(pending.data());
    stream_.avail_in = static_cast<uInt>(pending.size());
    stream_.next_out = reinterpret_cast<Bytef*>(&out[start]);
    stream_.avail_out = kReadBytes;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      FailInput("{} is damaged as a gzip file; get a new copy", name);
    }
    pending.erase(0, pending.size() - stream_.avail_in);
    out.resize(out.size() - stream_.avail_out);
    inside_member_ = status != Z_STREAM_END;
    if (!inside_member_) inflateReset(&stream_);
    return out.size() - start;
  }

  std::string pending;

 private:
  z_stream stream_{};
  bool inside_member_ = false;
};

Input::Input(const std::string& path)
    : name_(path == "-" ? "standard input" : Printable(path)),
      file_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : open(path.c_str(), O_RDONLY | O_CLOEXEC)),
      hasher_(std::make_unique<Hasher>()) {
  struct stat status{};
  if (!file_.is_open() || fstat(file_.get(), &status) != 0) {
    FailInput("cannot open {}: {}; check its name", name_, SystemErrorText());
  }
  if (S_ISDIR(status.st_mode)) FailInput("{} is a folder; name the files in it", name_);
  if (!S_ISREG(status.st_mode)) return;
  start_ = lseek(file_.get(), 0, SEEK_CUR);
  size_ = std::max<off_t>(status.st_size - start_, 0);
}

Input::~Input() = default;

bool Input::WaitFor(Deadline deadline) const {
  if (!is_pipe() || deadline == Deadline::max()) return true;
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Deadline::clock::now());
  pollfd waiting{file_.get(), POLLIN, 0};
  return left.count() > 0 && poll(&waiting, 1, static_cast<int>(left.count())) > 0;
}

std::size_t Input::ReadRaw(std::string& out) {
  thread_local std::array<char, kReadBytes> buffer;
  ssize_t size = -1;
  while (size < 0) {
    // pread leaves the offset alone, so a file on standard input can be read again.
    size = is_pipe() ? read(file_.get(), buffer.data(), buffer.size())
                     : pread(file_.get(), buffer.data(), buffer.size(),
                             start_ + static_cast<off_t>(bytes_read_));
    if (size < 0 && errno != EINTR) FailInput("cannot read {}: {}", name_, SystemErrorText());
  }
  out.append(buffer.data(), static_cast<std::size_t>(size));
  bytes_read_ += static_cast<std::size_t>(size);
  return static_cast<std::size_t>(size);
}

bool Input::Read(std::string& out, Deadline deadline) {
  const std::size_t start = out.size();
  while (out.size() == start && !ended_) {
    if (inflater_ && (inflater_->Inflate(out, name_) > 0 || !inflater_->pending.empty())) continue;
    if (!WaitFor(deadline)) break;
    const bool is_first = bytes_read_ == 0;
    ended_ = ReadRaw(inflater_ ? inflater_->pending : out) == 0;
    if (is_first && bytes_read_ == 1) ReadRaw(out);
    if (is_first && std::string_view(out).substr(start).starts_with(kGzipMagic)) {
      inflater_ = std::make_unique<Inflater>(out.substr(start));
      out.resize(start);
    }
  }
  if (ended_ && inflater_ && inflater_->inside_member()) {
    FailInput("{} is cut off in the middle of its gzip data; get the whole file", name_);
  }
  hasher_->Add(std::string_view(out).substr(start));
  return out.size() > start;
}

std::optional<double> Input::progress() const {
  if (!size_) return std::nullopt;
  return static_cast<double>(bytes_read_) /
         static_cast<double>(std::max({*size_, bytes_read_, 1UL}));
}

std::string Input::Digest() const { return hasher_->Digest(); }

}  // namespace pastdb::files
