#include "server/workers.h"

#include <chrono>
#include <system_error>
#include <utility>

#include "model/error.h"
#include "model/scheduling.h"

namespace pastdb::server {

Workers::~Workers() {
  std::unique_lock lock(mutex_);
  closing_ = true;
  task_came_.notify_all();
  thread_left_.wait(lock, [&] { return threads_.empty(); });
  if (last_left_.joinable()) last_left_.join();
}

void Workers::Run(std::function<void()> task) {
  std::unique_lock lock(mutex_);
  if (idle_ == tasks_.size()) {
    const auto self = threads_.emplace(threads_.end());
    try {
      *self = std::thread([this, self] { Work(self); });
    } catch (const std::system_error&) {
      threads_.erase(self);
      Fail(ErrorClass::kRetry, "the server can start no more threads; try again soon");
    }
    ++idle_;
  }
  tasks_.push_back(std::move(task));
  lock.unlock();
  task_came_.notify_one();
}

void Workers::Work(std::list<std::thread>::iterator self) {
  constexpr auto kLongestIdle = std::chrono::seconds(30);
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
    if (ThreadUrgency() != Urgency::kShort) break;  // The next task may well be short.
    ++idle_;
  }
  // Each thread that leaves joins the one that left before it.
  std::thread earlier = std::exchange(last_left_, std::move(*self));
  threads_.erase(self);
  thread_left_.notify_all();
  lock.unlock();
  if (earlier.joinable()) earlier.join();
}

}  // namespace pastdb::server
