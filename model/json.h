#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "model/batch.h"

// Compact JSON, with control characters escaped so that it is safe on a terminal too. A time is
// its ISO text, and a key of a map that is not text is spelled as text.
namespace pastdb {

void AppendJsonText(std::string_view text, std::string& out);
void AppendJson(const Value& value, std::string& out);
void AppendJsonResult(const Batch& batch, std::size_t row, std::string& out);

// A scalar's plain text, or a collection's JSON.
std::string CellText(const Value& value);

}  // namespace pastdb
