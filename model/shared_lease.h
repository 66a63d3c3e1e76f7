#pragma once

#include <cstddef>
#include <utility>

#include "model/query.h"
#include "model/units.h"

namespace pastdb {

// A reservation in a server's shared query memory, released on destruction. Not thread-safe. With a
// null `memory` it does nothing.
class SharedLease {
 public:
  explicit SharedLease(SharedMemory* memory) : memory_(memory) {}
  SharedLease(const SharedLease&) = delete;
  SharedLease& operator=(const SharedLease&) = delete;
  ~SharedLease() {
    if (bytes_ > 0) memory_->leased_bytes -= bytes_;
  }

  // Grows the reservation to at least `bytes`. Throws if the server's limit is exceeded.
  void Cover(std::size_t bytes) {
    if (memory_ == nullptr || bytes <= bytes_) return;
    const std::size_t more = bytes - std::exchange(bytes_, bytes);
    if ((memory_->leased_bytes += more) <= memory_->limit_bytes) return;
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
