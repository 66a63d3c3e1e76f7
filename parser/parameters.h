#pragma once

#include "parser/syntax.h"

namespace pastdb::parser {

// Replaces each argument that is just the name of a parameter with that parameter's value.
void BindParameters(Expression& query, const Map& parameters);

}  // namespace pastdb::parser
