#include "model/scheduling.h"

#include <cstdint>

#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace pastdb {
namespace {

thread_local int bulk_depth = 0;

int Niceness() { return getpriority(PRIO_PROCESS, static_cast<id_t>(gettid())); }

// Since Linux 6.12 a thread with a shorter slice preempts one with a longer. 0 is the usual slice.
void SetSlice(std::uint64_t nanoseconds) {
  if (sched_getscheduler(0) != SCHED_OTHER) return;
  struct {  // The kernel's sched_attr, which the C library does not declare.
    std::uint32_t size = sizeof *this;
    std::uint32_t policy = SCHED_OTHER;
    std::uint64_t flags = 0;
    std::int32_t nice = Niceness();
    std::uint32_t priority = 0;
    std::uint64_t runtime = 0;
    std::uint64_t deadline = 0;
    std::uint64_t period = 0;
  } attributes;
  attributes.runtime = nanoseconds;
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace

BulkWork::BulkWork() {
  constexpr std::uint64_t kLongSlice = 12'000'000;
  if (bulk_depth++ == 0) SetSlice(kLongSlice);
}

BulkWork::~BulkWork() {
  if (--bulk_depth == 0) SetSlice(0);
}

void LowerPriority() {
  // It still gets a fair part, since others may be waiting for a lock that it holds.
  constexpr int kNicer = 6;
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), Niceness() + kNicer);
}

}  // namespace pastdb
