#pragma once

#include <cstddef>
#include <utility>

#include "model/query.h"
#include "model/units.h"

namespace pastdb {

// A reservation in a server's shared query memory, released on destruction. Not thread-safe. With a
// null `memory` it does nothing.
class SharedReservation {
 public:
  explicit SharedReservation(SharedMemory* memory) : memory_(memory) {}
  SharedReservation(const SharedReservation&) = delete;
  SharedReservation& operator=(const SharedReservation&) = delete;
  ~SharedReservation() {
    if (bytes_ > 0) memory_->reserved_bytes -= bytes_;
  }

  // Grows the reservation to at least `bytes`. Throws if the server's limit is exceeded.
  void GrowTo(std::size_t bytes) {
    if (memory_ == nullptr || bytes <= bytes_) return;
    const std::size_t more = bytes - std::exchange(bytes_, bytes);
    if ((memory_->reserved_bytes += more) <= memory_->limit_bytes) return;
    Fail(ErrorClass::kRetry,
         "running queries have used up the server's {} of memory for them; try again, or raise "
         "--total-memory-limit",
         FormatBytes(memory_->limit_bytes.load()));
  }

 private:
  SharedMemory* memory_;
  std::size_t bytes_ = 0;
};

}  // namespace pastdb
