#pragma once

#include <span>

namespace pastdb::cli {

// Returns the exit status: 0 done, 1 failed, 2 wrong usage.
int RunCommandLine(std::span<char*> arguments);

}  // namespace pastdb::cli
