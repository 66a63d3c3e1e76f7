#pragma once

#include <optional>
#include <string>

#include "server/gremlin/request.h"

namespace pastdb::server::gremlin {

struct Script {
  std::string text;
  Map parameters;
};

// A traversal as the query that a user would type, so that both take one way from there on. No
// text in it can pass for anything but text. Lambdas and strategies fail as bad input.
Script ScriptOf(const Term& traversal);

// Of a scalar, or of lists and maps of such. Where `takes_elements`, an element is its id.
std::optional<Value> PlainValueOf(const Term& term, bool takes_elements);

}  // namespace pastdb::server::gremlin
