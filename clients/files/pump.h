#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "clients/files/row_parser.h"
#include "model/parallel.h"

namespace pastdb::files {

// Reads, converts and uses chunks, all at once on all cores. `read` returns the next few chunks,
// or none to stop. `use` gets each converted chunk in order, on the calling thread.
template <typename Read, typename Convert, typename Use>
void Pump(Read read, Convert convert, Use use) {
  using Converted = decltype(convert(std::declval<const Chunk&>()));
  std::vector<Chunk> chunks = read();
  std::vector<Converted> ready;
  while (!chunks.empty() || !ready.empty()) {
    std::vector<Chunk> next_chunks;
    std::vector<Converted> converted(chunks.size());
    ParallelFor(2 + chunks.size(), [&](std::size_t task) {
      if (task == 0) {
        for (Converted& each : ready) use(each);
      } else if (task == 1) {
        if (!chunks.empty()) next_chunks = read();
      } else {
        converted[task - 2] = convert(chunks[task - 2]);
      }
    });
    chunks = std::move(next_chunks);
    ready = std::move(converted);
  }
}

}  // namespace pastdb::files
