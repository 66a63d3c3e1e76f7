#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "model/column.h"
#include "storage/base/bytes.h"
#include "storage/base/compression.h"

// Encodes property values: absent, booleans, integers, doubles, times and text, in any mix.
namespace pastdb::storage {

// The count is not written.
void EncodeColumn(const Column& column, Compression compression, std::string& out);
Column DecodeColumn(ByteReader& in, std::size_t size);

// A single cell, as stored for a vertex property.
void EncodeValue(const Column& column, std::size_t row, std::string& out);
Value DecodeValue(std::string_view bytes);

}  // namespace pastdb::storage
