#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/file_descriptor.h"
#include "io/bytes/stream.h"

namespace pastdb::io {

// The name of a path in messages.
std::string NameOfPath(const std::string& path);

// The bytes of a file, or of standard input for "-".
class Input : public Stream {
 public:
  explicit Input(const std::string& path);

  // Safe to show.
  const std::string& name() const { return name_; }

  // A pipe can be read only once, and may keep its reader waiting.
  bool is_pipe() const { return !size_.has_value(); }

  // How much of a file has been read, from 0 to 1.
  std::optional<double> progress() const;

 private:
  bool Produce(std::string& out, ReadDeadline deadline) override;
  bool WaitFor(ReadDeadline deadline) const;

  std::string name_;
  FileDescriptor file_;
  std::optional<std::uint64_t> size_;
  std::int64_t start_ = 0;
  std::uint64_t bytes_read_ = 0;
};

// What Input::is_pipe would return, without opening the path.
bool IsPipe(const std::string& path);

}  // namespace pastdb::io
