#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "server/gremlin/request.h"
#include "server/gremlin/response.h"

namespace pastdb::server::gremlin {

// How responses are written in one serialization format. An id is a UUID as text, or empty if
// unknown.
struct Format {
  // `bulk` is written only if the style has traversers.
  void (*append_result)(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                        std::string& results);

  std::string (*write_response)(std::string_view id, const Response& response);
};

// The format and id with which to answer a message, even a malformed one.
struct ReturnAddress {
  const Format* format = nullptr;
  std::string id;

  std::string Write(const Response& response) const { return format->write_response(id, response); }
};

// A message is a length byte, a MIME type and a body. It may be truncated. Never throws.
ReturnAddress ReturnAddressOf(std::string_view message);

// Throws ErrorClass::kInput.
Request ReadRequest(std::string_view message);

}  // namespace pastdb::server::gremlin
