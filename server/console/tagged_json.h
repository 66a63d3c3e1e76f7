#pragma once

#include "model/json.h"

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
void WriteTagged(const Value& value, JsonWriter& json);

}  // namespace pastdb::server::console
