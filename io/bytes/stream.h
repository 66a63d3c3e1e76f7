#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "base/interface.h"

namespace pastdb::io {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

using ReadDeadline = std::chrono::steady_clock::time_point;

// A pipe that sends nothing for this long has paused.
inline constexpr std::chrono::milliseconds kPipePause{100};

// Bytes that arrive in pieces. A file reaches its reader through a chain of streams.
class Stream : public Interface {
 public:
  // Appends some bytes. Returns false if none arrive before the end or the deadline.
  bool Read(std::string& out, ReadDeadline deadline = ReadDeadline::max());

  bool ended() const { return held_.empty() && has_ended_; }

  // What Read will give next: at least `bytes`, unless the end or the deadline comes first.
  std::string_view Peek(std::size_t bytes, ReadDeadline deadline = ReadDeadline::max());

  // Like Peek, but once it has `least_lines`, it waits for a pipe only until the pipe pauses.
  std::string_view PeekLines(std::size_t bytes, int least_lines);

  void Unread(std::string_view bytes) { held_.insert(0, bytes); }

  // Drops up to that many of the bytes that a peek has shown.
  void Skip(std::size_t bytes) { held_.erase(0, bytes); }

 protected:
  // Appends at least a byte, unless the deadline passes. Returns false at the end.
  virtual bool Produce(std::string& out, ReadDeadline deadline) = 0;

 private:
  bool ReadOn(std::string& out, ReadDeadline deadline);

  std::string held_;
  bool has_ended_ = false;
};

using StreamPtr = std::unique_ptr<Stream>;

// Turns one stream into another.
class Filter : public Stream {
 protected:
  explicit Filter(StreamPtr source) : source_(std::move(source)) {}

  // Erases the consumed bytes from `in`. Appending nothing asks for more input, or with `is_last`
  // ends the stream.
  virtual void Convert(std::string& in, bool is_last, std::string& out) = 0;

 private:
  bool Produce(std::string& out, ReadDeadline deadline) final;

  StreamPtr source_;
  std::string pending_;
};

}  // namespace pastdb::io
