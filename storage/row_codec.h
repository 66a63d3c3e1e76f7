#pragma once

#include <string>

#include "model/graph_input.h"
#include "storage/bytes.h"

// Valid batches with their keys, for files that are soon read or dropped. It favours speed over
// size.
namespace pastdb::storage {

void EncodeRows(const EdgeBatch& edges, std::string& out);
void EncodeRows(const VertexBatch& vertices, std::string& out);
StreamedRows DecodeRows(ByteReader& in);

}  // namespace pastdb::storage
