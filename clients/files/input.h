#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "model/file_descriptor.h"

namespace pastdb::files {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

using Deadline = std::chrono::steady_clock::time_point;

// The content of a file, or of standard input for "-". Gzip is undone, whatever the file's name.
class Input {
 public:
  explicit Input(const std::string& path);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input();

  // Safe to show.
  const std::string& name() const { return name_; }

  // A pipe can be read only once, and may keep its reader waiting.
  bool is_pipe() const { return !size_.has_value(); }

  // Appends some content, and returns false if there is none before the end or the deadline.
  bool Read(std::string& out, Deadline deadline = Deadline::max());

  bool ended() const { return ended_; }

  // How much of a file has been read, from 0 to 1.
  std::optional<double> progress() const;

  // Of the content read so far.
  std::string Digest() const;

 private:
  class Inflater;
  class Hasher;

  bool WaitFor(Deadline deadline) const;
  std::size_t ReadRaw(std::string& out);

  std::string name_;
  FileDescriptor file_;
  std::optional<std::uint64_t> size_;
  std::int64_t start_ = 0;
  std::uint64_t bytes_read_ = 0;
  bool ended_ = false;
  std::unique_ptr<Inflater> inflater_;
  std::unique_ptr<Hasher> hasher_;
};

// 16 bytes that stand for `bytes`.
std::string DigestOf(std::string_view bytes);

}  // namespace pastdb::files
