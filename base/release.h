#pragma once

#include <string_view>

namespace pastdb {

// Such as "1.0.0".
std::string_view Release();

}  // namespace pastdb
