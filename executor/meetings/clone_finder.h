#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "executor/base/context.h"

namespace pastdb::executor {

// Two edges of one object that are too far apart for the time between them.
struct ClonePair {
  LocationId from = 0;
  Micros from_time = 0;
  LocationId to = 0;
  Micros to_time = 0;
};

// Searches traces for a ClonePair. Not thread-safe.
class CloneFinder {
 public:
  CloneFinder(Context& context, const planner::Clones& op);

  // The time in which an object can travel between any two locations of the database.
  Micros long_enough() const { return long_enough_; }

  // Ignores minDistance.
  bool IsTooFast(LocationId from, LocationId to, Micros gap) const {
    if (IsRawPoint(from & to) &&
        MostMetresBetween(from, to) <= metres_in_a_micro_ * static_cast<double>(gap))
      return false;
    return Beyond(ChordBetween(from, to), Reachable(gap));
  }

  std::optional<ClonePair> Find(const storage::Edges& trace);

 private:
  bool Beyond(double squared_chord, double metres) const {
    return squared_chord > SquaredChordSurelyWithin(locations_.space(), metres) &&
           squared_chord > SquaredChordWithin(locations_.space(), metres);
  }

  double ChordBetween(LocationId from, LocationId to) const {
    return SquaredChord(locations_.PositionOf(from), locations_.PositionOf(to));
  }
  double Reachable(Micros gap) const { return speed_ * (static_cast<double>(gap) / kSecond); }
  double Allowed(Micros gap) const { return std::max(Reachable(gap), min_metres_); }

  const storage::Edges& WithCoordinates(const storage::Edges& trace);
  std::optional<ClonePair> FindAnyPair(const storage::Edges& trace) const;

  Context& context_;
  const storage::LocationTable& locations_;
  double speed_;
  double metres_in_a_micro_ = speed_ / kSecond;
  double min_metres_;
  Micros long_enough_;
  storage::Edges placed_;
};

}  // namespace pastdb::executor
