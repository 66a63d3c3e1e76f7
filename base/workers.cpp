#include "base/workers.h"

#include <chrono>
#include <exception>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "base/scheduling.h"

namespace pastdb {

Workers::Workers() : starter_([this] { StartThreadsForOthers(); }) {}

Workers::~Workers() {
  AwaitTasks();
  std::unique_lock lock(mutex_);
  closing_ = true;
  task_came_.notify_all();
  thread_wanted_.notify_one();
  task_ended_.wait(lock, [&] { return threads_.empty(); });
  lock.unlock();
  starter_.join();
  if (last_left_.joinable()) last_left_.join();
}

void Workers::AwaitTasks() {
  std::unique_lock lock(mutex_);
  task_ended_.wait(lock, [&] { return unfinished_ == 0; });
}

void Workers::StartThread() {
  const auto self = threads_.emplace(threads_.end());
  try {
    *self = std::thread([this, self] { Work(self); });
  } catch (const std::system_error&) {
    threads_.erase(self);
    Fail(ErrorClass::kRetry, "the server can start no more threads; try again soon");
  }
  ++idle_;
}

void Workers::StartThreadsForOthers() {
  constexpr auto kBetweenTries = std::chrono::milliseconds(100);
  std::unique_lock lock(mutex_);
  while (true) {
    thread_wanted_.wait(lock, [&] { return closing_ || idle_ < tasks_.size(); });
    if (closing_) return;
    try {
      StartThread();
    } catch (const Error&) {
      thread_wanted_.wait_for(lock, kBetweenTries);
    }
  }
}

void Workers::Run(std::function<void()> task) {
  std::unique_lock lock(mutex_);
  if (idle_ <= tasks_.size()) {
    if (ThreadPriority() == Priority::kShort) {
      StartThread();
    } else {
      thread_wanted_.notify_one();
    }
  }
  tasks_.push_back(std::move(task));
  ++unfinished_;
  lock.unlock();
  task_came_.notify_one();
}

void Workers::RunAll(std::size_t count, absl::FunctionRef<void(std::size_t)> task) {
  std::mutex mutex;
  std::condition_variable ended;
  std::size_t left = count;
  std::exception_ptr first_failure;
  const auto end = [&](std::exception_ptr failure) {
    const std::scoped_lock lock(mutex);
    if (!first_failure) first_failure = failure;
    failure = nullptr;  // Released under the lock, where ThreadSanitizer can see the ordering.
    if (--left == 0) ended.notify_one();
  };
  for (std::size_t i = 0; i < count; ++i) {
    const auto run = [&, i] {
      std::exception_ptr failure;
      try {
        task(i);
      } catch (...) {
        failure = std::current_exception();
      }
      end(std::move(failure));
    };
    try {
      Run(run);
    } catch (const Error&) {
      run();
    }
  }
  std::unique_lock lock(mutex);
  ended.wait(lock, [&] { return left == 0; });
  if (first_failure) std::rethrow_exception(first_failure);
}

void Workers::Work(std::list<std::thread>::iterator self) {
  constexpr auto kLongestIdle = std::chrono::seconds(30);
  const ThreadName name("worker");
  std::unique_lock lock(mutex_);
  while (true) {
    task_came_.wait_for(lock, kLongestIdle, [&] { return closing_ || !tasks_.empty(); });
    --idle_;
    if (tasks_.empty()) break;
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    std::exchange(task, nullptr)();
    lock.lock();
    if (--unfinished_ == 0) task_ended_.notify_all();
    if (ThreadPriority() != Priority::kShort) break;  // A lowered priority cannot be raised.
    ++idle_;
  }
  // Each exiting thread joins the one that exited before it.
  std::thread earlier = std::exchange(last_left_, std::move(*self));
  threads_.erase(self);
  task_ended_.notify_all();
  lock.unlock();
  if (earlier.joinable()) earlier.join();
}

}  // namespace pastdb
