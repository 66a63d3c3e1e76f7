#pragma once

#include <optional>

#include "base/error.h"
#include "base/interface.h"
#include "storage/store/gauges.h"

namespace pastdb::engine {

// Each member is the error that currently stops that kind of work, if one does.
struct Health {
  std::optional<Error> serving;  // Callers should go to another node.
  std::optional<Error> writes;
  std::optional<Error> merges;
};

// What a server's monitoring reads. Thread-safe.
class HealthService : public Interface {
 public:
  virtual Health CurrentHealth() const = 0;
  virtual storage::Gauges CurrentGauges() const = 0;
};

}  // namespace pastdb::engine
