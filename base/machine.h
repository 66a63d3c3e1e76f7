#pragma once

#include <cstddef>
#include <string>

// What this process may use.
namespace pastdb {

std::size_t CoreCount();

// The least of the machine's memory and the limits on this process and its control groups.
std::size_t MemoryBytes();

// Empty if it is not set.
std::string Environment(const char* name);

// Bytes that cannot be guessed, at most 256.
std::string RandomBytes(std::size_t count);

}  // namespace pastdb
