#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "base/parallel.h"
#include "io/tables/table_source.h"

namespace pastdb::io {

// One pass over a table, which reads, converts and consumes chunks concurrently on all cores.
class ImportPipeline {
 public:
  // The pass ends early if the table's content reaches `end_offset`.
  explicit ImportPipeline(TableSource& source, std::uint64_t end_offset = UINT64_MAX)
      : source_(source), end_offset_(end_offset) {}

  // `consume` gets each converted chunk in order, on the calling thread. Returns at the end of the
  // table, or when a stream pauses or has run for a while; call it again to go on with the stream.
  template <typename Convert, typename Consume>
  void Run(Convert convert, Consume consume) {
    using Converted = decltype(convert(std::declval<TableChunk&>()));
    Resume();
    Chunks chunks = Read();
    std::vector<Converted> ready;
    while (!chunks.empty() || !ready.empty()) {
      Chunks next_chunks;
      std::vector<Converted> converted(chunks.size());
      ParallelFor(2 + chunks.size(), [&](std::size_t task) {
        if (task == 0) {
          for (Converted& each : ready) consume(each);
        } else if (task == 1) {
          if (!chunks.empty()) next_chunks = Read();
        } else {
          converted[task - 2] = convert(*chunks[task - 2]);
        }
      });
      chunks = std::move(next_chunks);
      ready = std::move(converted);
    }
  }

  bool ended() const { return source_.ended() || source_.offset() >= end_offset_; }

  // Reads no further. Safe to call from `consume`.
  void Stop() { stopped_ = true; }

  // From 0 to 1, if known. Safe to call from `consume`.
  std::optional<double> progress() const {
    return progress_ < 0 ? std::nullopt : std::optional<double>(progress_);
  }

 private:
  using Chunks = std::vector<std::unique_ptr<TableChunk>>;

  void Resume();
  Chunks Read();

  TableSource& source_;
  std::uint64_t end_offset_;
  std::atomic<bool> stopped_ = false;
  bool paused_ = false;
  ReadDeadline resumed_;
  std::atomic<double> progress_ = -1;
};

}  // namespace pastdb::io
