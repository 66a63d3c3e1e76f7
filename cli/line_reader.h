#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/bytes/input.h"

namespace pastdb::cli {

// The lines of a file of queries. Each is handed over as soon as it is whole, so that another
// program can ask through a pipe.
class LineReader {
 public:
  explicit LineReader(const std::string& path) : input_(path) {}

  // Safe to show.
  const std::string& name() const { return input_.name(); }

  // The number of the last line that was read, from 1.
  std::size_t number() const { return number_; }

  // The next line, without its line break. An overlong line is cut, but stays over the query limit.
  std::optional<std::string> Next();

  // What has been read beyond the last line.
  std::string_view ahead() const { return std::string_view(pending_).substr(begin_); }

  // Adds to ahead(), unless the input has ended or has nothing more before the deadline.
  bool ReadAhead(io::ReadDeadline deadline = io::ReadDeadline::max());

 private:
  io::Input input_;
  std::string pending_;
  std::size_t begin_ = 0;
  std::size_t number_ = 0;
  bool inside_cut_line_ = false;
};

}  // namespace pastdb::cli
