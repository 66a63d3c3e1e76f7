#pragma once

#include <optional>

#include "parser/syntax.h"
#include "server/gremlin/request.h"

namespace pastdb::server::gremlin {

struct Script {
  parser::Expression syntax;
  Map parameters;
};

// The syntax tree that the parser would make of the same traversal in text. Lambdas and strategies
// fail as bad input.
Script ScriptOf(const Term& traversal);

// Of a scalar, or of lists and maps of such. Where `takes_elements`, an element is its id.
std::optional<Value> PlainValueOf(const Term& term, bool takes_elements);

}  // namespace pastdb::server::gremlin
