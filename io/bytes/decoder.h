#pragma once

#include <string>

#include "io/bytes/stream.h"

namespace pastdb::io {

// Fails unless iconv knows the encoding.
void CheckEncoding(const std::string& encoding);

// Text as UTF-8. What the encoding cannot read becomes the byte FF, which makes its row a bad one.
class Decoder : public Stream {
 public:
  // With no `encoding`, it guesses at the first byte that is not ASCII, however late that comes.
  Decoder(StreamPtr source, std::string encoding);

  // Empty while all has been ASCII.
  const std::string& encoding() const { return encoding_; }
  bool is_guess() const { return is_guess_; }

 private:
  bool Produce(std::string& out, ReadDeadline deadline) override;
  void Settle(std::string encoding);

  StreamPtr source_;
  std::string encoding_;
  bool is_guess_ = false;
};

}  // namespace pastdb::io
