#pragma once

#include <string>

#include "model/value.h"

namespace pastdb::server::console {

// JSON that loses nothing in JavaScript, which would round large integers, reorder a map's keys,
// and take a vertex for text. Null, booleans, text and most numbers are as usual, and the rest are
// arrays:
//
//   ["object", KEY]   ["location", KEY]   ["time", ISO]   ["number", TEXT]
//   ["list", ITEM…]   ["map", KEY, VALUE…]
//
// An edge, a path, a property and an entry are the maps and lists that they print as. Vertices must
// have their keys, as Elements::kWhole gives them.
void AppendTaggedJson(const Value& value, std::string& out);

}  // namespace pastdb::server::console
