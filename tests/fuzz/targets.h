#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/text.h"

// The code that reads bytes from outside, each behind one function for libFuzzer.
namespace pastdb::fuzz {

using Inputs = std::vector<std::string>;

struct Target {
  std::string_view name;
  // Any input may be refused. A fault crashes or throws.
  void (*run)(std::string_view input);
  // Valid inputs, for mutations to start from.
  Inputs (*seeds)();
};

extern const Target kFiles, kTimes, kQueries, kNative, kWeb, kPages;

inline constexpr std::array kTargets{&kFiles, &kTimes, &kQueries, &kNative, &kWeb, &kPages};

// `action` may fail only with an error of that class, whose text is safe on a terminal.
template <typename Action>
void MayRefuse(Action action, ErrorClass allowed = ErrorClass::kInput) {
  try {
    action();
  } catch (const Error& error) {
    if (error.error_class() != allowed) throw;
    const std::string_view message = error.what();
    Check(IsUtf8(message) && message.find_first_of("\x1b\r\b\a") == std::string_view::npos,
          "a printable message, not " + Printable(message));
  }
}

}  // namespace pastdb::fuzz
