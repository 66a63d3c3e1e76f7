#pragma once

#include <array>
#include <cstdint>

// Hints to the Linux scheduler about this process's threads. A kernel may safely ignore them.
namespace pastdb {

// Each level gets less CPU than the one before, but is never starved, since it may hold a lock.
enum class Priority : std::uint8_t {
  kShort,       // Lookups and I/O. Every thread starts at this level.
  kBulk,        // Work that is spread over the cores.
  kBackground,  // Work that no request waits for.
};

// Makes kBulk take effect. Servers call this; a one-off command has no short work to protect.
void FavourShortWork();

// Applies to the calling thread, for good: raising a priority needs privileges.
void LowerPriority(Priority priority);
Priority ThreadPriority();

// Renames the calling thread, as shown by `top -H`, for this object's lifetime.
class ThreadName {
 public:
  // `name` has at most 15 bytes.
  explicit ThreadName(const char* name);
  ThreadName(const ThreadName&) = delete;
  ThreadName& operator=(const ThreadName&) = delete;
  ~ThreadName();

 private:
  std::array<char, 16> before_{};
};

}  // namespace pastdb
