#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "executor/meetings/clone_finder.h"
#include "storage/base/kernels.h"

namespace pastdb::executor {

// Scans KT pages for objects that may be clones, without building traces. A suspect is an object
// with two consecutive edges that are too fast. Not thread-safe.
class ClonePrefilter {
 public:
  ClonePrefilter(Context& context, const planner::Clones& op);

  // Ascending. Returns nullopt if runs overlap so much that building traces is cheaper.
  std::optional<Buffer<storage::Group>> Suspects(storage::GroupRange groups);

  std::uint64_t bytes_read() const { return reader_->bytes_read(); }

 private:
  // An edge whose neighbour in time may lie on another page.
  struct Exposed {
    Micros time;
    LocationId location;
  };

  void FilterPage(storage::Page& page, storage::Needed rows, TimeRange own);
  void FilterExposed();
  void Suspect(storage::Group group);

  Context& context_;
  CloneFinder finder_;
  TimeRange window_;
  std::unique_ptr<storage::EdgeReader> reader_;
  storage::Crowded crowded_;
  Buffer<storage::Group> exposed_groups_;
  Buffer<Exposed> exposed_;
  Buffer<storage::Group> suspects_;
};

}  // namespace pastdb::executor
