#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "server/gremlin/request.h"
#include "server/gremlin/response.h"

namespace pastdb::server::gremlin {

// One way to spell requests and responses. An id is a UUID as text, or empty if there is none.
struct Format {
  // The id in what may be only the start of a request, or no request at all. It does not fail.
  std::string (*guess_id)(std::string_view body);

  // Fails as bad input.
  Request (*read_request)(std::string_view body);

  // `bulk` shows only in a traverser.
  void (*append_result)(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                        std::string& results);

  std::string (*write_response)(std::string_view id, const Response& response);
};

// How to answer a message, even one that cannot be read.
struct ReturnAddress {
  const Format* format = nullptr;
  std::string id;

  std::string Write(const Response& response) const { return format->write_response(id, response); }
};

// A message is a byte of length, a MIME type and a body.
ReturnAddress ReturnAddressOf(std::string_view message);

// Fails as bad input.
Request ReadRequest(std::string_view message);

}  // namespace pastdb::server::gremlin
