#pragma once

// Debian 12 has Catch2 2, and Debian 13 has Catch2 3.
#if __has_include(<catch2/catch_all.hpp>)

#include <catch2/catch_all.hpp>

namespace pastdb {

using Catch::Approx;
using Catch::Matchers::EndsWith;
using Catch::Matchers::Matches;
using Catch::Matchers::StartsWith;

inline auto Contains(const std::string& text) { return Catch::Matchers::ContainsSubstring(text); }

}  // namespace pastdb

#else

#include <catch2/catch.hpp>

namespace pastdb {

using Catch::Contains;
using Catch::EndsWith;
using Catch::Matches;
using Catch::StartsWith;

}  // namespace pastdb

#endif
