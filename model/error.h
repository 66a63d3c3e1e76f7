#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace pastdb {

// What the caller should do next.
enum class ErrorClass : std::uint8_t {
  kInput,           // Fix the query, file or option.
  kRetry,           // Nothing changed; the same call may work later.
  kOutcomeUnknown,  // A write may or may not have been stored.
  kDamage,          // Stored bytes are not what was written.
  kInternal,        // Our bug.
};

// The one exception that crosses folders. Its message names the cause and the cure.
class Error : public std::runtime_error {
 public:
  Error(ErrorClass error_class, const std::string& message)
      : std::runtime_error(message), error_class_(error_class) {}

  ErrorClass error_class() const { return error_class_; }

 private:
  ErrorClass error_class_;
};

template <typename... Args>
[[noreturn]] void Fail(ErrorClass error_class, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(error_class, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
[[noreturn]] void FailInput(fmt::format_string<Args...> format, Args&&... args) {
  Fail(ErrorClass::kInput, format, std::forward<Args>(args)...);
}

// An invariant. Unlike assert, it holds in release builds too.
inline void Check(bool holds, std::string_view invariant) {
  if (!holds) [[unlikely]] {
    Fail(ErrorClass::kInternal, "internal error, please report it: expected {}", invariant);
  }
}

// The system's description of the current errno.
std::string SystemErrorText();

}  // namespace pastdb
