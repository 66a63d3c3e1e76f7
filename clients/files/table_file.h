#pragma once

#include <string>
#include <string_view>

#include "clients/files/input.h"

namespace pastdb::files {

// Delimited UTF-8 text, read in chunks of whole rows that can be parsed apart.
class TableFile {
 public:
  // Reads the first rows, and refuses what is plainly another kind of file. Of a pipe it takes
  // `least_rows`, and what comes just after them.
  explicit TableFile(const std::string& path, int least_rows = 2);

  const Input& input() const { return input_; }
  char delimiter() const { return delimiter_; }

  // Whole rows from the start, without a byte order mark. NextChunk gives them again.
  std::string_view sample() const { return sample_; }

  // Empty at the end, or when a pipe has no whole row by the deadline, or before a row that
  // outgrows the limit, which ends the file.
  std::string NextChunk(Deadline deadline = Deadline::max());

  bool ended() const { return overlong_ || (input_.ended() && pending_.empty()); }
  bool overlong() const { return overlong_; }

  // Waits until a pipe has more.
  void Wait() { input_.Read(pending_); }

 private:
  std::size_t WholeBytes() const;

  Input input_;
  std::string pending_;
  std::string sample_;
  char delimiter_ = ',';
  bool overlong_ = false;
};

}  // namespace pastdb::files
