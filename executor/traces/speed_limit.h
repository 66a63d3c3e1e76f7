#pragma once

#include <algorithm>

#include "storage/catalog/location_table.h"

namespace pastdb::executor {

// The rule of clones(): a move is too fast if it is longer than both a least distance and what a
// speed covers in its time. A location without coordinates counts as far from all others.
class SpeedLimit {
 public:
  SpeedLimit(const storage::LocationTable& locations, double metres_per_second, double min_metres)
      : locations_(locations), speed_(metres_per_second), min_metres_(min_metres) {}

  bool IsBroken(LocationId from, LocationId to, Micros gap) const {
    return ExceedsSpeed(from, to, gap) && IsFarEnough(from, to);
  }

  // The two halves of IsBroken.
  bool ExceedsSpeed(LocationId from, LocationId to, Micros gap) const {
    if (IsRawPoint(from & to) &&
        MostMetresBetween(from, to) <= metres_in_a_micro_ * static_cast<double>(gap))
      return false;
    return Beyond(ChordBetween(from, to), Reachable(gap));
  }
  bool IsFarEnough(LocationId from, LocationId to) const {
    return Beyond(ChordBetween(from, to), min_metres_);
  }

  // IsBroken, for a move whose SquaredChord is known.
  bool IsBrokenBy(double squared_chord, Micros gap) const {
    return Beyond(squared_chord, std::max(Reachable(gap), min_metres_));
  }

 private:
  bool Beyond(double squared_chord, double metres) const {
    return squared_chord > SquaredChordSurelyWithin(locations_.space(), metres) &&
           squared_chord > SquaredChordWithin(locations_.space(), metres);
  }
  double ChordBetween(LocationId from, LocationId to) const {
    return SquaredChord(locations_.PositionOf(from), locations_.PositionOf(to));
  }
  double Reachable(Micros gap) const { return speed_ * (static_cast<double>(gap) / kSecond); }

  const storage::LocationTable& locations_;
  double speed_;
  double metres_in_a_micro_ = speed_ / kSecond;
  double min_metres_;
};

}  // namespace pastdb::executor
