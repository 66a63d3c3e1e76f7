#pragma once

#include <string>
#include <string_view>

#include "executor/spill/keyed_rows.h"

// The encoding of a spill file's blocks. Only the process that wrote a block reads it, so the
// encoding is no stored format, and is made for speed alone.
namespace pastdb::executor {

// Appends `rows` of `from`, with their lineage and keys.
void EncodeBlock(const KeyedRows& from, Rows rows, std::string& out);
KeyedRows DecodeBlock(std::string_view bytes);

}  // namespace pastdb::executor
