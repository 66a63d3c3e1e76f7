#pragma once

#include <array>
#include <cstdint>

// How Linux is asked to share busy cores between this process's threads. They are hints, and where
// they are not understood nothing is lost.
namespace pastdb {

// Each gets less than the one before, but never nothing, since it may hold a lock.
enum class Priority : std::uint8_t {
  kShort,       // A lookup, or moving bytes. Every thread starts so.
  kBulk,        // Whatever is worth spreading over the cores.
  kBackground,  // Nobody is waiting for it.
};

// Until this is called, bulk work is not slowed, for in a command nothing else is waiting.
void FavourShortWork();

// Of the calling thread. Only a privileged process could raise it again, so nothing does.
void LowerPriority(Priority priority);
Priority ThreadPriority();

// Shows what the calling thread is doing, in `top -H`, for as long as this lives.
class ThreadName {
 public:
  // At most 15 bytes.
  explicit ThreadName(const char* name);
  ThreadName(const ThreadName&) = delete;
  ThreadName& operator=(const ThreadName&) = delete;
  ~ThreadName();

 private:
  std::array<char, 16> before_{};
};

}  // namespace pastdb
