#pragma once

#include "model/service.h"
#include "protocol/pastdb.pb.h"

// Between the model and the wire. Each FromWire fails as bad input on a malformed message.
namespace pastdb::protocol {

void ToWire(const Value& value, wire::Value& out);
Value FromWire(const wire::Value& value);

void ToWire(const Batch& results, wire::Rows& out);
Batch FromWire(const wire::Rows& rows);

void ToWire(const EdgeBatch& edges, wire::Table& out);
void ToWire(const VertexBatch& vertices, wire::Table& out);
StreamedRows FromWire(const wire::Table& table);

void ToWire(std::string_view text, const QueryOptions& options, wire::Query& out);
QueryOptions FromWire(const wire::Query& query);

void ToWire(const CommitReport& report, wire::Done::Report& out);
CommitReport FromWire(const wire::Done::Report& report);

// A RowError keeps its row.
void ToWire(const Error& error, wire::Error& out);
[[noreturn]] void Throw(const wire::Error& error);

}  // namespace pastdb::protocol
