#pragma once

#include <string_view>

#include "model/value.h"

namespace pastdb::parser {

// Throws ErrorClass::kInput. `what` names the text in the message.
Value ParseJson(std::string_view text, std::string_view what);

}  // namespace pastdb::parser
