#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "base/parallel.h"
#include "io/files/row_parser.h"
#include "io/files/table_file.h"

namespace pastdb::files {

// One pass over a file that reads, converts and uses its chunks all at once, on all cores.
class ImportPipeline {
 public:
  explicit ImportPipeline(TableFile& file) : file_(file) {}

  // `use` gets each converted chunk in order, on the calling thread. Returns at the end of the
  // file, or when a pipe pauses or has run for a while; then it can be called again.
  template <typename Convert, typename Use>
  void Run(Convert convert, Use use) {
    using Converted = decltype(convert(std::declval<const Chunk&>()));
    Resume();
    std::vector<Chunk> chunks = Read();
    std::vector<Converted> ready;
    while (!chunks.empty() || !ready.empty()) {
      std::vector<Chunk> next_chunks;
      std::vector<Converted> converted(chunks.size());
      ParallelFor(2 + chunks.size(), [&](std::size_t task) {
        if (task == 0) {
          for (Converted& each : ready) use(each);
        } else if (task == 1) {
          if (!chunks.empty()) next_chunks = Read();
        } else {
          converted[task - 2] = convert(chunks[task - 2]);
        }
      });
      chunks = std::move(next_chunks);
      ready = std::move(converted);
    }
  }

  // Reads no further. Safe to call from `use`.
  void Stop() { stopped_ = true; }

  // From 0 to 1, if known. Safe to ask from `use`.
  std::optional<double> progress() const {
    return progress_ < 0 ? std::nullopt : std::optional<double>(progress_);
  }

 private:
  void Resume();
  std::vector<Chunk> Read();

  TableFile& file_;
  std::atomic<bool> stopped_ = false;
  bool paused_ = false;
  TimePoint resumed_;
  std::atomic<double> progress_ = -1;
};

}  // namespace pastdb::files
