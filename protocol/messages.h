#pragma once

#include "model/maintenance.h"
#include "model/query.h"
#include "protocol/pastdb.pb.h"

// Between the model and the wire. Each FromWire fails as bad input on a malformed message.
namespace pastdb::protocol {

void ToWire(const Column& column, wire::Column& out);
Column FromWire(const wire::Column& column);

void ToWire(const Batch& results, wire::Rows& out);
Batch FromWire(const wire::Rows& rows);

void ToWire(const std::vector<Heading>& headings, wire::Done& out);
std::vector<Heading> HeadingsOf(const wire::Done& done);

void ToWire(Space space, const EdgeBatch& edges, wire::Table& out);
void ToWire(Space space, const VertexBatch& vertices, wire::Table& out);
StreamedRows FromWire(Space space, const wire::Table& table);

void ToWire(std::string_view text, const QueryOptions& options, wire::Query& out);
QueryOptions FromWire(const wire::Query& query);

void ToWire(const CommitReport& report, wire::Done::Report& out);
CommitReport FromWire(const wire::Done::Report& report);

// Leaves out the digests of known pieces that do not fit in a request.
void ToWire(const DumpRequest& request, wire::Dump& out);
DumpRequest FromWire(const wire::Dump& dump);

void ToWire(DumpPiece piece, wire::Piece& out);
DumpPiece FromWire(const wire::Piece& piece);

void ToWire(const CheckReport& report, wire::Done::Findings& out);
CheckReport FromWire(const wire::Done::Findings& findings);

void ToWire(const PurgeRequest& request, wire::Purge& out);
PurgeRequest FromWire(const wire::Purge& purge);

// A RowError keeps its row.
void ToWire(const Error& error, wire::Error& out);
[[noreturn]] void Throw(const wire::Error& error);

}  // namespace pastdb::protocol
