#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "server/gremlin/request.h"
#include "server/gremlin/response.h"

// TinkerPop's GraphSON 3, with types. format.h has the contracts.
namespace pastdb::server::gremlin {

std::string GuessGraphsonId(std::string_view body);

// Also accepts untyped numbers, arrays and objects.
Request ReadGraphson(std::string_view body);

void AppendGraphsonResult(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                          std::string& results);
std::string WriteGraphson(std::string_view id, const Response& response);

}  // namespace pastdb::server::gremlin
