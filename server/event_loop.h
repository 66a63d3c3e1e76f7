#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>

#include <boost/asio/io_context.hpp>

#include "base/workers.h"

namespace pastdb::server {

// Runs an io_context on one worker at a time, "the I/O thread". Waking another thread takes longer
// than a lookup does, so that worker runs a task itself when nothing else is waiting. If the task
// lasts, a watchdog gives the io_context to another worker.
class EventLoop {
 public:
  EventLoop(boost::asio::io_context& io, Workers& workers) : io_(io), workers_(workers) {}

  // Acts as the watchdog until the io_context has no more work. The loop must outlive the workers'
  // tasks.
  void Run();

  // Call these on the I/O thread. StartSoon is for a task that is likely to be short, and may run
  // it on that thread. StartAside always uses another worker.
  void StartSoon(std::function<void()> task);
  void StartAside(std::function<void()> task) { workers_.Run(std::move(task)); }

 private:
  bool RunOneHandler();
  void RunIo();

  // False if this thread is no longer the I/O thread when the task ends.
  bool RunInline(const std::function<void()>& task);

  boost::asio::io_context& io_;
  Workers& workers_;
  std::function<void()> next_task_;  // These two belong to the I/O thread.
  std::chrono::steady_clock::time_point spin_until_;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable changed_;
  std::uint64_t tasks_begun_ = 0;
  bool is_in_task_ = false;
  bool needs_io_thread_ = true;
  bool watchdog_sleeps_ = false;
  bool has_ended_ = false;
};

}  // namespace pastdb::server
