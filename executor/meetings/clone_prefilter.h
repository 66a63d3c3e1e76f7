#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "executor/meetings/clone_finder.h"
#include "storage/base/kernels.h"

namespace pastdb::executor {

// Finds the objects that may be clones in the pages of KT, without building any trace: those with
// two neighbouring edges that are too fast. For one thread.
class ClonePrefilter {
 public:
  ClonePrefilter(Context& context, const planner::Clones& op);

  // Rising. None if runs overlap in so many edges that traces are the cheaper way.
  std::optional<Buffer<storage::Group>> Suspects(storage::GroupRange groups);

  std::uint64_t bytes_read() const { return reader_->bytes_read(); }

 private:
  // An edge whose neighbour in time may lie on another page.
  struct Exposed {
    Micros time;
    LocationId location;
  };

  void SiftPage(storage::Page& page, storage::Needed rows, TimeRange own);
  void SiftExposed();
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
