#pragma once

#include <memory>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/meetings/probes.h"

namespace pastdb::executor {

// For each named location, the times at which a trace was near that location. When many edges share
// few locations, as in contacts(), this is much faster to build and query than a MeetingCounter.
// Thread-safe once built.
class NearTimes {
 public:
  // Null if the database has raw points, or the trace is near too many locations.
  static std::unique_ptr<NearTimes> Of(Context& context, const storage::Edges& trace,
                                       planner::Meeting meeting);

  NearTimes(Context& context, Micros reach)
      : context_(context), reach_(reach), reservation_(context) {}

  // Like ProbesAround, but probes separated by few edges are joined.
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
  Reservation reservation_;
  boost::unordered_flat_map<LocationId, RowIndex> list_of_;
  std::vector<std::size_t> starts_;  // Each list's offset in times_, then the total size.
  Buffer<Micros> times_;
};

}  // namespace pastdb::executor
