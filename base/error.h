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
  kInternal,        // A bug in pastdb.
};

// The causes that a program may want to tell apart within a class.
enum class ErrorCode : std::uint8_t {
  kOther,
  kTimeout,
  kCancelled,
  kUnauthenticated,
  kForbidden,
  kTooLarge,
  kDisk,  // Reported to clients as kOther.
};

// The one exception that crosses folders. Its message names the cause and the cure.
class Error : public std::runtime_error {
 public:
  Error(ErrorClass error_class, const std::string& message, ErrorCode code = ErrorCode::kOther)
      : std::runtime_error(message), error_class_(error_class), code_(code) {}

  ErrorClass error_class() const { return error_class_; }
  ErrorCode code() const { return code_; }

 private:
  ErrorClass error_class_;
  ErrorCode code_;
};

template <typename... Args>
[[noreturn]] void Fail(ErrorClass error_class, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(error_class, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
[[noreturn]] void FailInput(fmt::format_string<Args...> format, Args&&... args) {
  Fail(ErrorClass::kInput, format, std::forward<Args>(args)...);
}

template <typename... Args>
[[noreturn]] void FailInput(ErrorCode code, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(ErrorClass::kInput, fmt::format(format, std::forward<Args>(args)...), code);
}

// Checks an invariant, in release builds too.
inline void Check(bool holds, std::string_view invariant) {
  if (!holds) [[unlikely]] {
    Fail(ErrorClass::kInternal, "internal error, please report it: expected {}", invariant);
  }
}

// Converts the exception being handled, of any type, to an Error for users.
Error CurrentError();

// The system's description of the current errno.
std::string SystemErrorText();

}  // namespace pastdb
