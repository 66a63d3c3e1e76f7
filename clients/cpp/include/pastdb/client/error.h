#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "pastdb/client/export.h"

namespace pastdb::client {

class Value;

enum class ErrorCode : std::uint8_t {
  kOther,
  kTimeout,
  kCancelled,
  kUnauthenticated,
  kForbidden,
  kTooLarge,
};

// The subclass says what to do next, and the message names the cause and the cure.
class PASTDB_EXPORT Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, ErrorCode code = ErrorCode::kOther)
      : std::runtime_error(message), code_(code) {}

  ErrorCode code() const { return code_; }

 private:
  ErrorCode code_;
};

// Fix the query, row, address or password.
class PASTDB_EXPORT InputError : public Error {
 public:
  using Error::Error;
};

// The server refused a writer's batch, and stored none of it.
class PASTDB_EXPORT RefusedBatchError : public InputError {
 public:
  RefusedBatchError(const std::string& message, ErrorCode code,
                    std::shared_ptr<const std::vector<Value>> rows, std::optional<std::size_t> row)
      : InputError(message, code), rows_(std::move(rows)), row_(row) {}

  // A map for each row: its properties, and those of `object`, `time`, `location`, `key`, `lat`
  // and `lon` that it has.
  const std::vector<Value>& rows() const { return *rows_; }

  // The index in rows() of the row at fault, if the server named one.
  std::optional<std::size_t> row() const { return row_; }

 private:
  std::shared_ptr<const std::vector<Value>> rows_;
  std::optional<std::size_t> row_;
};

// Nothing changed; the same call may work later.
class PASTDB_EXPORT RetryError : public Error {
 public:
  using Error::Error;
};

// Some of a writer's rows may or may not be stored. The writer still has them: flush it again.
class PASTDB_EXPORT OutcomeUnknownError : public Error {
 public:
  using Error::Error;
};

// A bug in pastdb, or damaged files on the server.
class PASTDB_EXPORT InternalError : public Error {
 public:
  using Error::Error;
};

}  // namespace pastdb::client
