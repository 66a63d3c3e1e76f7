#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "io/files/decoder.h"
#include "io/files/digest.h"
#include "io/files/origin.h"

namespace pastdb::files {

// A table in any form, as delimited UTF-8 from its header on, in chunks of whole rows that can be
// parsed apart.
class TableFile {
 public:
  // Reads the first rows, and refuses what is plainly another kind of file. Of a pipe it takes what
  // comes just after the first few. It leaves in `origin` what a later pass need not find again.
  TableFile(Origin& origin, TableKind kind, const ImportOptions& options);

  const std::string& name() const { return name_; }
  bool is_pipe() const { return input_ != nullptr && input_->is_pipe(); }
  std::optional<double> progress() const {
    return input_ != nullptr ? input_->progress() : std::nullopt;
  }
  const Decoder& decoder() const { return *decoder_; }

  char delimiter() const { return delimiter_; }
  bool is_aligned() const { return is_aligned_; }

  // Then its rows are counted as records, and its header is not in the file.
  bool is_json() const { return is_json_; }

  // What is above the header, and has been passed over.
  const std::string& preamble() const { return preamble_; }

  // Whole rows from the start. NextChunk gives them again.
  std::string_view sample() const { return sample_; }

  // Empty at the end, or when a pipe has no whole row by the deadline, or before a row that
  // outgrows the limit, which ends the file. It gives no more than `most_bytes`, whole rows or not.
  std::string NextChunk(TimePoint deadline = TimePoint::max(),
                        std::uint64_t most_bytes = UINT64_MAX);

  // From now on it acts as if its text had only so many bytes.
  void EndAt(std::uint64_t bytes) { end_ = bytes; }

  bool ended() const {
    return overlong_ || bytes_given_ >= end_ || (text_->ended() && pending_.empty());
  }
  bool has_unfinished_row() const { return pending_.size() > sample_.size(); }
  bool overlong() const { return overlong_; }

  // Of the chunks given so far.
  std::uint64_t bytes_given() const { return bytes_given_; }
  std::string DigestSoFar() const { return digest_.Bytes(); }

  // The next one, or nothing at the end.
  std::string_view PeekByte() {
    return (pending_.empty() ? text_->Peek(1) : std::string_view(pending_)).substr(0, 1);
  }

  // Waits until a pipe has more.
  void Wait() { text_->Read(pending_); }

 private:
  void OpenText(const Origin& origin, const ImportOptions& options);
  void TakeSample(const ImportOptions& options);
  std::size_t WholeBytes() const;

  std::string name_;
  StreamPtr text_;
  const Input* input_ = nullptr;  // These two are inside `text_`.
  const Decoder* decoder_ = nullptr;
  char delimiter_ = ',';
  bool is_aligned_ = false;
  bool is_json_ = false;
  std::string preamble_;
  std::string sample_;
  std::string pending_;
  bool overlong_ = false;
  std::uint64_t bytes_given_ = 0;
  std::uint64_t end_ = UINT64_MAX;
  Digest digest_;
};

}  // namespace pastdb::files
