#include "io/bytes/decoder.h"

#include <algorithm>
#include <cerrno>
#include <cstdint>

#include <iconv.h>

#include "base/error.h"
#include "base/text.h"
#include "io/bytes/encoding_guess.h"

namespace pastdb::io {
namespace {

using Converter = std::unique_ptr<void, decltype(&iconv_close)>;

Converter OpenConverter(const std::string& encoding) {
  iconv_t converter = iconv_open(std::string(kUtf8).c_str(), encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    FailInput(
        "there is no encoding {}; give --encoding one that `iconv --list` shows, such as "
        "windows-1252 or gbk",
        Quoted(encoding));
  }
  return {converter, iconv_close};
}

class Recoder : public Filter {
 public:
  Recoder(StreamPtr source, const std::string& encoding)
      : Filter(std::move(source)),
        converter_(OpenConverter(encoding)),
        unit_bytes_(AsciiLower(encoding).starts_with("utf-16")   ? 2
                    : AsciiLower(encoding).starts_with("utf-32") ? 4
                                                                 : 1) {}

 private:
  void Convert(std::string& in, bool is_last, std::string& out) override {
    constexpr std::size_t kMostGrowth = 4;
    const std::size_t start = out.size();
    out.resize(start + (kMostGrowth * in.size()) + 16);
    char* from = in.data();
    std::size_t left = in.size();
    char* to = &out[start];
    std::size_t room = out.size() - start - 1;
    while (left > 0 && room > 0 && iconv(converter_.get(), &from, &left, &to, &room) == SIZE_MAX) {
      if (errno == E2BIG || (errno == EINVAL && !is_last)) break;
      const std::size_t skipped = std::min(left, unit_bytes_);
      from += skipped;
      left -= skipped;
      *to++ = '\xFF';
      room -= std::min<std::size_t>(room, 1);
    }
    out.resize(static_cast<std::size_t>(to - out.data()));
    in.erase(0, in.size() - left);
  }

  Converter converter_;
  std::size_t unit_bytes_;
};

bool IsAscii(std::string_view text) {
  char all = 0;
  for (const char c : text) all |= c;
  return (all & 0x80) == 0;
}

}  // namespace

void CheckEncoding(const std::string& encoding) { OpenConverter(encoding); }

Decoder::Decoder(StreamPtr source, std::string encoding) : source_(std::move(source)) {
  const std::string_view start = source_->PeekLines(1024, 1);
  if (encoding.empty()) encoding = start.starts_with(kByteOrderMark) ? kUtf8 : "";
  if (encoding.empty()) encoding = WideEncodingOf(start).value_or("");
  if (!encoding.empty()) Settle(std::move(encoding));
}

void Decoder::Settle(std::string encoding) {
  encoding_ = std::move(encoding);
  if (AsciiLower(encoding_) != AsciiLower(kUtf8))
    source_ = std::make_unique<Recoder>(std::move(source_), encoding_);
}

bool Decoder::Produce(std::string& out, ReadDeadline deadline) {
  constexpr std::size_t kBytesToGuessFrom = 8 << 20;
  const std::size_t start = out.size();
  source_->Read(out, deadline);
  if (encoding_.empty() && !IsAscii(std::string_view(out).substr(start))) {
    source_->Unread(std::string_view(out).substr(start));
    out.resize(start);
    std::string_view ahead = source_->PeekLines(kBytesToGuessFrom, 1);
    // Only whole lines, since the last character may be cut in two.
    const std::string_view lines = ahead.substr(0, ahead.find_last_of("\r\n"));
    if (IsAscii(lines)) {
      ahead = source_->PeekLines(kBytesToGuessFrom,
                                 static_cast<int>(std::ranges::count(ahead, '\n')) + 1);
    } else {
      ahead = lines;
    }
    Settle(GuessEncoding(ahead));
    is_guess_ = encoding_ != kUtf8;
    source_->Read(out, deadline);
  }
  return !source_->ended();
}

}  // namespace pastdb::io
