#include "base/interrupts.h"

#include <utility>

namespace pastdb {
namespace {

thread_local const InterruptCheck* innermost_check = nullptr;

}  // namespace

InterruptScope::InterruptScope(InterruptCheck check)
    : check_(std::move(check)), outer_(std::exchange(innermost_check, &check_)) {}

InterruptScope::~InterruptScope() { innermost_check = outer_; }

InterruptCheck CurrentInterruptCheck() {
  return innermost_check == nullptr ? InterruptCheck() : *innermost_check;
}

void CheckInterrupts() {
  if (innermost_check != nullptr && *innermost_check) (*innermost_check)();
}

}  // namespace pastdb
