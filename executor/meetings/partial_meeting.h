#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "planner/plan/trace_operators.h"
#include "storage/catalog/location_table.h"

namespace pastdb::executor {

// Some pairs of edges that meet, all of the same two objects, whose times leave no gap longer than
// that of meetings(). Two of these are parts of one meeting if they are at most that gap apart.
struct PartialMeeting {
  Micros start;
  Micros end;
  std::uint64_t count;
  Micros first_time;  // These two are of the subject's first edge, in the order of its trace.
  LocationId location;

  bool LiesIn(TimeRange times) const { return times.from <= start && end < times.to; }

  bool Touches(const PartialMeeting& other, Micros gap) const {
    return other.start - end <= gap && start - other.end <= gap;
  }

  [[gnu::always_inline]] void Absorb(const PartialMeeting& more,
                                     const storage::LocationTable& locations) {
    start = std::min(start, more.start);
    end = std::max(end, more.end);
    count += more.count;
    if (more.first_time < first_time ||
        (more.first_time == first_time && more.location != location &&
         locations.KeyIsBefore(more.location, location))) {
      first_time = more.first_time;
      location = more.location;
    }
  }
};

// The distinct locations of a subject's edges in a meeting, up to the number that is asked for.
class PlaceSet {
 public:
  explicit PlaceSet(std::uint64_t most) : most_(most) {}

  std::span<const LocationId> places() const { return places_; }
  bool is_full() const { return places_.size() >= most_; }
  void Clear() { places_.clear(); }

  void Add(LocationId place) {
    if (is_full()) return;
    const auto at = std::ranges::lower_bound(places_, place);
    if (at == places_.end() || *at != place) places_.insert(at, place);
  }

  void Add(std::span<const LocationId> places) {
    for (const LocationId place : places) Add(place);
  }

 private:
  std::uint64_t most_;
  std::vector<LocationId> places_;
};

// Edges outside `quiet` cannot add to a meeting that lies in the times returned.
inline TimeRange SettledIn(TimeRange quiet, const planner::Meetings& op) {
  const Micros margin = op.meeting.time + op.gap;
  return {quiet.from + margin, quiet.to - margin};
}

}  // namespace pastdb::executor
