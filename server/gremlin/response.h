#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/value.h"

// A response of the Gremlin Server protocol, whichever format it goes out in.
namespace pastdb::server::gremlin {

enum class Status : std::uint16_t {
  kSuccess = 200,
  kNoContent = 204,
  kPartialContent = 206,
  kUnauthorized = 401,
  kForbidden = 403,
  kAuthenticate = 407,
  kMalformedRequest = 498,
  kInvalidArguments = 499,
  kServerError = 500,
  kTemporaryError = 596,
  kEvaluationError = 597,
  kTimeout = 598,
  kSerializationError = 599,
};

struct Response {
  Status status = Status::kSuccess;
  std::string message;
  std::vector<std::string> warnings;
  std::string_view results;  // Concatenated, as Format::append_result wrote them.
  std::size_t result_count = 0;

  Map Attributes() const;
};

// What a driver expects of results.
struct ResultStyle {
  bool has_traversers = false;
  bool has_properties = true;
  // Drivers before 3.8 know only Date, which has millisecond precision.
  bool has_offset_times = false;
  // Only Java's driver decodes a Tree in GraphBinary.
  bool has_binary_trees = true;
  // Python cannot put a list, a set or a map in a set.
  bool has_nested_sets = true;

  // Whether the driver can take `set` as a set. If not, it gets a list.
  bool TakesSet(const Value& set) const;
};

// Both are decided from the User-Agent of the WebSocket's opening request.
bool ReadsOffsetTimes(std::string_view user_agent);
ResultStyle StyleOfDriver(std::string_view user_agent);

// Helpers for the writers of both formats.

// The properties of a vertex or an edge, each as a Type::kProperty.
List PropertiesOf(const Value& element);

// Whether a Type::kToken belongs to Gremlin's Direction rather than T.
bool IsDirection(const Value& token);

// Fails with ErrorCode::kTooLarge if one result, of `bytes` so far, cannot fit in a message.
void CheckResultBytes(std::size_t bytes);

}  // namespace pastdb::server::gremlin
