#include "io/files/import_pipeline.h"

#include <algorithm>

namespace pastdb::files {

void ImportPipeline::Resume() {
  if (std::exchange(paused_, false)) file_.Wait();
  resumed_ = TimePoint::clock::now();
}

std::vector<Chunk> ImportPipeline::Read() {
  constexpr auto kPause = std::chrono::milliseconds(100);
  constexpr auto kLongestStretch = std::chrono::seconds(5);
  constexpr std::size_t kMostChunks = 32;
  const TimePoint deadline = TimePoint::clock::now() + kPause;
  std::vector<Chunk> chunks;
  while (!paused_ && !stopped_ && !file_.ended() &&
         chunks.size() < std::min(4 * CoreCount(), kMostChunks)) {
    const bool is_first = file_.bytes_given() == 0;
    std::string text = file_.NextChunk(deadline);
    if (!text.empty()) chunks.push_back({std::move(text), is_first});
    const TimePoint now = TimePoint::clock::now();
    const bool overdue = now >= resumed_ + kLongestStretch;
    if (!file_.is_pipe() || (now < deadline && !overdue)) continue;
    paused_ = chunks.size() <= 1 || overdue;
    break;
  }
  progress_ = file_.progress().value_or(-1);
  return chunks;
}

}  // namespace pastdb::files
