#pragma once

#include <string>

#include "model/graph_input.h"
#include "storage/base/bytes.h"
#include "storage/edits/mutations.h"

// Valid batches with their keys, for files that are soon read or dropped. It favours speed over
// size.
namespace pastdb::storage {

void EncodeRows(const EdgeBatch& edges, std::string& out);
void EncodeRows(const VertexBatch& vertices, std::string& out);
StreamedRows DecodeRows(ByteReader& in);

// What a log holds for one edit. Fails as bad input if that is too much.
std::string EncodeEdit(const Writes& edit);

// Tells whether a batch that is sent again has the same content. An edit has the digest 0, which is
// never compared: its bytes differ between releases, and its producer's name tells its content.
std::uint64_t DigestOfBatch(std::string_view bytes);

// Reads what either EncodeRows or EncodeEdit wrote, which is all of `bytes`.
Writes DecodeWrites(std::string_view bytes);

}  // namespace pastdb::storage
