#include "base/parallel.h"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "base/interrupts.h"
#include "base/scheduling.h"

namespace pastdb {
namespace {

// Built on plain locks, because ThreadSanitizer cannot see into a packaged TBB.
class Pool {
 public:
  explicit Pool(Priority priority) : priority_(priority) {
    for (std::size_t i = 1; i < CoreCount(); ++i) {
      workers_.emplace_back([this](const std::stop_token& stop) { Work(stop); });
    }
  }

  void Run(std::size_t count, absl::FunctionRef<void(std::size_t)> task) {
    Job job{task, count};
    std::unique_lock lock(mutex_);
    open_jobs_.push_back(&job);
    job_opened_.notify_all();
    while (job.next < job.count) RunNextTask(job, lock);
    task_ended_.wait(lock, [&] { return job.running == 0; });
    if (job.failure) std::rethrow_exception(job.failure);
  }

 private:
  // Guarded by mutex_.
  struct Job {
    absl::FunctionRef<void(std::size_t)> task;
    std::size_t count;
    InterruptCheck interrupts = CurrentInterruptCheck();
    std::size_t next = 0;
    std::size_t running = 0;
    std::exception_ptr failure = nullptr;
  };

  void Work(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    // Prefer the newest job: it is the innermost of nested calls, so the others wait for it.
    while (job_opened_.wait(lock, stop, [&] { return !open_jobs_.empty(); })) {
      RunNextTask(*open_jobs_.back(), lock);
    }
  }

  void RunNextTask(Job& job, std::unique_lock<std::mutex>& lock) {
    const std::size_t index = job.next++;
    if (job.next == job.count) std::erase(open_jobs_, &job);
    ++job.running;
    lock.unlock();
    std::exception_ptr failure;
    try {
      LowerPriority(priority_);
      const InterruptScope scope(job.interrupts);
      job.task(index);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure && !job.failure) {
      job.failure = std::move(failure);
      job.next = job.count;
      std::erase(open_jobs_, &job);
    }
    if (--job.running == 0) task_ended_.notify_all();
  }

  Priority priority_;
  std::mutex mutex_;
  std::condition_variable_any job_opened_;
  std::condition_variable task_ended_;
  std::vector<Job*> open_jobs_;
  std::vector<std::jthread> workers_;  // Declared last, so the threads stop first.
};

}  // namespace

void ParallelFor(std::size_t count, absl::FunctionRef<void(std::size_t)> task) {
  if (count <= 1) {
    if (count == 1) task(0);
    return;
  }
  if (ThreadPriority() == Priority::kBackground) {
    static Pool background_pool(Priority::kBackground);
    return background_pool.Run(count, task);
  }
  static Pool pool(Priority::kBulk);
  pool.Run(count, task);
}

}  // namespace pastdb
