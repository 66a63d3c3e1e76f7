#include "io/bytes/gzip.h"

#include <zlib.h>

#include "base/error.h"

namespace pastdb::io {
namespace {

class Inflater : public Filter {
 public:
  Inflater(StreamPtr source, std::string name) : Filter(std::move(source)), name_(std::move(name)) {
    constexpr int kGzipOnly = 16 + MAX_WBITS;
    Check(inflateInit2(&stream_, kGzipOnly) == Z_OK, "zlib to start");
  }
  ~Inflater() override { inflateEnd(&stream_); }

 private:
  void Convert(std::string& in, bool is_last, std::string& out) override {
    constexpr std::string_view kPadding("\0\r\n", 3);  // What tapes and editors add.
    const std::size_t start = out.size();
    do {
      if (!inside_member_) in.erase(0, in.find_first_not_of(kPadding));
      if (inside_member_ || !in.empty()) Inflate(in, out);
    } while (out.size() == start && !in.empty());
    if (is_last && out.size() == start && inside_member_)
      FailInput("{} is cut off in the middle of its gzip data; get the whole file", name_);
  }

  void Inflate(std::string& in, std::string& out) {
    constexpr std::size_t kPieceBytes = 256 << 10;
    const std::size_t start = out.size();
    out.resize(start + kPieceBytes);
    stream_.next_in = reinterpret_cast<Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(&out[start]);
    stream_.avail_out = kPieceBytes;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
      FailInput("{} is damaged as a gzip file; get a new copy", name_);
    in.erase(0, in.size() - stream_.avail_in);
    out.resize(out.size() - stream_.avail_out);
    inside_member_ = status != Z_STREAM_END;
    if (!inside_member_) inflateReset(&stream_);
  }

  std::string name_;
  z_stream stream_{};
  bool inside_member_ = false;
};

}  // namespace

StreamPtr Gunzipped(StreamPtr source, std::string name) {
  return std::make_unique<Inflater>(std::move(source), std::move(name));
}

}  // namespace pastdb::io
