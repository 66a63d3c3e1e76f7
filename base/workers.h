#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

#include <absl/functional/function_ref.h>

namespace pastdb {

// An unbounded thread pool. Every task starts at once, on an idle thread or a new one, so a task
// that waits for a slow client delays no other. The limits on connections and queries bound the
// number of threads. Thread-safe.
class Workers {
 public:
  Workers();

  // Waits for all tasks to end.
  ~Workers();

  // `task` must not throw.
  void Run(std::function<void()> task);

  // Runs task(0) ... task(count - 1) concurrently, then rethrows the first failure, if any.
  void RunAll(std::size_t count, absl::FunctionRef<void(std::size_t)> task);

  void AwaitTasks();

 private:
  void StartThread();
  void StartThreadsForOthers();
  void Work(std::list<std::thread>::iterator self);

  std::mutex mutex_;  // Guards the members below.
  std::condition_variable task_came_;
  std::condition_variable task_ended_;
  std::condition_variable thread_wanted_;
  std::deque<std::function<void()>> tasks_;
  std::size_t unfinished_ = 0;
  std::size_t idle_ = 0;
  bool closing_ = false;
  std::list<std::thread> threads_;
  std::thread last_left_;
  // Starts threads for low-priority callers, whose priority a new thread would inherit.
  std::thread starter_;
};

}  // namespace pastdb
