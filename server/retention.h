#pragma once

#include <thread>

#include "base/guarded_clock.h"
#include "engine/engine.h"

namespace pastdb::server {

// Advances a served database's retention horizon on a background thread, until destroyed.
class Retention {
 public:
  // Makes the first advance before returning, if the database accepts it.
  Retention(engine::Engine& database, Micros period, bool drops_empty);

 private:
  void RequirePlausible(Micros horizon) const;

  // Returns whether the advance succeeded.
  bool Advance(const std::stop_token& stop);
  void Run(bool has_begun, const std::stop_token& stop);

  engine::Engine& database_;
  Micros period_;
  bool drops_empty_;
  GuardedClock clock_;
  Micros emptied_ = kStartOfTime;
  bool has_jumped_ = false;
  bool is_failing_ = false;
  std::jthread thread_;
};

}  // namespace pastdb::server
