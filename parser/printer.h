#pragma once

#include <string>

#include "parser/syntax.h"

namespace pastdb::parser {

// For a query that arrived as a tree: returns the text that Parse would turn into that tree, and
// points the tree's spans into the text. The text is what errors and logs show. Fails as bad input
// where Parse would: on a name that is no identifier, or past the limits on depth and steps.
std::string Print(Expression& query);

}  // namespace pastdb::parser
