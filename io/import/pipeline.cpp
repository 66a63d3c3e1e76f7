#include "io/import/pipeline.h"

#include <algorithm>

namespace pastdb::io {

void ImportPipeline::Resume() {
  if (std::exchange(paused_, false)) source_.Wait();
  resumed_ = ReadDeadline::clock::now();
}

ImportPipeline::Chunks ImportPipeline::Read() {
  constexpr auto kLongestStretch = std::chrono::seconds(5);
  constexpr std::size_t kMostChunks = 32;
  const ReadDeadline deadline = ReadDeadline::clock::now() + kPipePause;
  Chunks chunks;
  while (!paused_ && !stopped_ && !ended() &&
         chunks.size() < std::min(4 * CoreCount(), kMostChunks)) {
    if (auto chunk = source_.Read(deadline, end_offset_)) chunks.push_back(std::move(chunk));
    const ReadDeadline now = ReadDeadline::clock::now();
    const bool overdue = now >= resumed_ + kLongestStretch;
    if (!source_.info().is_stream || (now < deadline && !overdue)) continue;
    paused_ = chunks.size() <= 1 || overdue;
    break;
  }
  progress_ = source_.progress().value_or(-1);
  return chunks;
}

}  // namespace pastdb::io
