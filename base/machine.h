#pragma once

#include <cstddef>
#include <string>

// The cores that this process may run on.
namespace pastdb {

std::size_t CoreCount();

// The smallest of physical memory, RLIMIT_DATA and the cgroup limits.
std::size_t MemoryBytes();

// An environment variable's value, or "" if it is unset.
std::string Environment(const char* name);

// Cryptographically random bytes. `count` is at most 256.
std::string RandomBytes(std::size_t count);

}  // namespace pastdb
