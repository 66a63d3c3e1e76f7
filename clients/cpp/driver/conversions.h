#pragma once

#include <chrono>
#include <cstddef>

#include "model/batch.h"
#include "pastdb/client/value.h"

// Between the model's types and the driver's, several of which have the same names.
namespace pastdb::client::internal {

pastdb::Value ToModel(const Value& value);
Value FromModel(const pastdb::Value& value);
Value ResultAt(const Batch& results, std::size_t row);

// Fails unless the timeout is positive.
Micros TimeoutOf(std::chrono::milliseconds timeout);

ErrorCode FromModel(pastdb::ErrorCode code);

// Throws the exception being handled as one of the driver's.
[[noreturn]] void RethrowAsPublic();

template <typename Call>
decltype(auto) WithPublicErrors(Call call) {
  try {
    return call();
  } catch (...) {
    RethrowAsPublic();
  }
}

}  // namespace pastdb::client::internal
