#pragma once

#include <cstddef>

// What this process may use.
namespace pastdb {

std::size_t CoreCount();

// The least of the machine's memory and the limits on this process and its control groups.
std::size_t MemoryBytes();

}  // namespace pastdb
