#pragma once

#include <thread>

#include "base/guarded_clock.h"
#include "engine/engine.h"

namespace pastdb::server {

// Moves a served database's horizon on, for as long as it lives.
class Retention {
 public:
  // If the database can take it, the first move is made before this returns.
  Retention(engine::Engine& database, Micros period, bool drops_empty);

 private:
  void RequirePlausible(Micros horizon) const;

  // Returns whether it has worked.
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
