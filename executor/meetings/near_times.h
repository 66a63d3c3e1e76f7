#pragma once

#include <memory>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/meetings/probes.h"

namespace pastdb::executor {

// For each named location, the times at which a trace was near it. Where many edges morsel few
// locations, as those of all the contacts of an object do, it is far quicker to make and to ask
// than a MeetingCounter. It may be asked on any number of threads.
class NearTimes {
 public:
  // Null if the database has raw points, or the trace is near too many locations.
  static std::unique_ptr<NearTimes> Of(Context& context, const storage::Edges& trace,
                                       planner::Meeting meeting);

  NearTimes(Context& context, Micros reach) : context_(context), reach_(reach), lease_(context) {}

  // As ProbesAround, but one may run on over a stretch that holds few edges.
  std::vector<Probe> Probes(TimeRange window) const;

  // As MeetingCounter::Score with Scoring::kEarliness.
  void Score(const storage::Edges& edges, std::span<std::uint64_t> scores) const;

 private:
  bool Fill(const storage::Edges& trace, double metres);
  std::span<const Micros> TimesOf(RowIndex list) const {
    return {times_.data() + starts_[list], times_.data() + starts_[list + 1]};
  }

  Context& context_;
  Micros reach_;
  Lease lease_;
  boost::unordered_flat_map<LocationId, RowIndex> list_of_;
  std::vector<std::size_t> starts_;  // Of each list in times_, and of the end.
  Buffer<Micros> times_;
};

}  // namespace pastdb::executor
