#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "model/column.h"
#include "storage/base/bytes.h"
#include "storage/base/compression.h"

// Property values: absent, or booleans, integers, doubles, times and text, mixed or not.
namespace pastdb::storage {

// The count is not written.
void EncodeColumn(const Column& column, Compression compression, std::string& out);
Column DecodeColumn(ByteReader& in, std::size_t size);

// One cell on its own, as for a vertex.
void EncodeValue(const Column& column, std::size_t row, std::string& out);
Value DecodeValue(std::string_view bytes);

}  // namespace pastdb::storage
