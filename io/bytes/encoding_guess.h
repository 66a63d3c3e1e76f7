#pragma once

#include <optional>
#include <string>
#include <string_view>

// Encodings go by the names that iconv knows.
namespace pastdb::io {

inline constexpr std::string_view kUtf8 = "UTF-8";

// UTF-16 or UTF-32, by a byte order mark or by where the zero bytes are.
std::optional<std::string> WideEncodingOf(std::string_view start);

// `lines` are whole lines, of which at least one is not ASCII.
std::string GuessEncoding(std::string_view lines);

}  // namespace pastdb::io
