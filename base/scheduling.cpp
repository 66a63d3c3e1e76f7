#include "base/scheduling.h"

#include <atomic>

#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace pastdb {
namespace {

std::atomic<bool> favours_short_work = false;
thread_local Priority thread_priority = Priority::kShort;

// The kernel's sched_attr, which the C library does not declare.
struct SchedulingAttributes {
  std::uint32_t size = sizeof(SchedulingAttributes);
  std::uint32_t policy = SCHED_OTHER;
  std::uint64_t flags = 0;
  std::int32_t nice = 0;
  std::uint32_t priority = 0;
  // Since Linux 6.12, a waking thread with the default, shorter slice preempts this one at once.
  std::uint64_t slice_nanoseconds = 4'000'000;
  std::uint64_t deadline = 0;
  std::uint64_t period = 0;
};

}  // namespace

void FavourShortWork() { favours_short_work = true; }

void LowerPriority(Priority priority) {
  constexpr int kNicerForEachStep = 7;
  if (priority <= thread_priority || (priority == Priority::kBulk && !favours_short_work)) return;
  thread_priority = priority;
  if (sched_getscheduler(0) != SCHED_OTHER) return;
  const int usual = getpriority(PRIO_PROCESS, static_cast<id_t>(getpid()));
  SchedulingAttributes attributes{.nice = usual + (kNicerForEachStep * static_cast<int>(priority))};
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

Priority ThreadPriority() { return thread_priority; }

ThreadName::ThreadName(const char* name) {
  prctl(PR_GET_NAME, before_.data());
  prctl(PR_SET_NAME, name);
}

ThreadName::~ThreadName() { prctl(PR_SET_NAME, before_.data()); }

}  // namespace pastdb
