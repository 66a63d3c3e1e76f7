#include "clients/files/pump.h"

#include <algorithm>

namespace pastdb::files {

void Pump::Resume() {
  if (std::exchange(paused_, false)) file_.Wait();
  resumed_ = Deadline::clock::now();
}

std::vector<Chunk> Pump::Read() {
  constexpr auto kPause = std::chrono::milliseconds(100);
  constexpr auto kLongestStretch = std::chrono::seconds(5);
  constexpr std::size_t kMostChunks = 32;
  const Deadline deadline = Deadline::clock::now() + kPause;
  std::vector<Chunk> chunks;
  while (!paused_ && !file_.ended() && chunks.size() < std::min(4 * CoreCount(), kMostChunks)) {
    std::string text = file_.NextChunk(deadline);
    if (!text.empty()) chunks.push_back({std::move(text), std::exchange(at_start_, false)});
    const Deadline now = Deadline::clock::now();
    const bool overdue = now >= resumed_ + kLongestStretch;
    if (!file_.input().is_pipe() || (now < deadline && !overdue)) continue;
    paused_ = chunks.size() <= 1 || overdue;
    break;
  }
  progress_ = file_.input().progress().value_or(-1);
  return chunks;
}

}  // namespace pastdb::files
