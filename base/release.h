#pragma once

#include <string_view>

namespace pastdb {

// The release number, such as "1.0.0".
std::string_view Release();

}  // namespace pastdb
