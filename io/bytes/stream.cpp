#include "io/bytes/stream.h"

#include <algorithm>

namespace pastdb::io {

bool Stream::ReadOn(std::string& out, ReadDeadline deadline) {
  const std::size_t start = out.size();
  if (!has_ended_) has_ended_ = !Produce(out, deadline);
  return out.size() > start;
}

bool Stream::Read(std::string& out, ReadDeadline deadline) {
  if (held_.empty()) return ReadOn(out, deadline);
  out += std::exchange(held_, {});
  return true;
}

std::string_view Stream::Peek(std::size_t bytes, ReadDeadline deadline) {
  while (held_.size() < bytes && ReadOn(held_, deadline)) {
  }
  return held_;
}

std::string_view Stream::PeekLines(std::size_t bytes, int least_lines) {
  const auto lines = [&] {
    return std::max(std::ranges::count(held_, '\n'), std::ranges::count(held_, '\r'));
  };
  while (held_.size() < bytes && lines() < least_lines && ReadOn(held_, ReadDeadline::max())) {
  }
  return Peek(bytes, ReadDeadline::clock::now() + kPipePause);
}

bool Filter::Produce(std::string& out, ReadDeadline deadline) {
  const std::size_t start = out.size();
  while (true) {
    const bool is_last = source_->ended();
    Convert(pending_, is_last, out);
    if (out.size() > start) return true;
    if (is_last) return false;
    if (!source_->Read(pending_, deadline) && !source_->ended()) return true;
  }
}

}  // namespace pastdb::io
