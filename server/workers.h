#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

namespace pastdb::server {

// Starts every task at once, on an idle thread or a new one, so that a task which waits for its
// reader holds up no other. The limits on connections and queries bound the threads.
class Workers {
 public:
  Workers() = default;

  // Waits for the tasks.
  ~Workers();

  // `task` must not throw.
  void Run(std::function<void()> task);

 private:
  void Work(std::list<std::thread>::iterator self);

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable task_came_;
  std::condition_variable thread_left_;
  std::deque<std::function<void()>> tasks_;
  std::size_t idle_ = 0;
  bool closing_ = false;
  std::list<std::thread> threads_;
  std::thread last_left_;
};

}  // namespace pastdb::server
