#pragma once

#include <cstddef>

#include "model/time.h"

// Every limit that a user can run into. Each sits well above real use.
namespace pastdb::limits {

// Parsing is linear, but the text and its syntax tree are held in memory.
inline constexpr std::size_t kQueryBytes = 1 << 20;

// The parser, planner and executor recurse once for each level of brackets.
inline constexpr std::size_t kQueryDepth = 64;

// A batch passes from each operator to the next on the stack.
inline constexpr std::size_t kQuerySteps = 1000;

// A repeat() with times() is written out, and g.E() has operators of its own for each id.
inline constexpr std::size_t kQueryOperators = 100'000;

// Stops a repeat() that would never end, even where no timeout is set.
inline constexpr std::size_t kLoops = 10'000;

// Values are compared, copied and sent by recursion, and each fold() or project() adds a level.
inline constexpr std::size_t kValueDepth = 64;

// Protobuf reads 100 messages one inside another, and each level of a parameter takes two.
inline constexpr std::size_t kParameterDepth = 32;

// Of a result on the wire, where each level takes one message. Only a plan can get here.
inline constexpr std::size_t kResultDepth = 90;

// A timeout above this is none. The clock counts nanoseconds in 64 bits.
inline constexpr Micros kTimeout = 3650 * kDay;

// A shape is checked while its query is planned, which nothing can cancel.
inline constexpr std::size_t kShapeCorners = 100'000;
inline constexpr std::size_t kShapeRings = 2'000;

// The vertices and edges that one query may change. They are one entry of the log.
inline constexpr std::size_t kEditedElements = 1'000'000;

// That entry is held whole, and in a cluster every node hears what it drops or changes.
inline constexpr std::size_t kEditBytes = 256 << 20;

// Keys are RocksDB keys, and those of locations stay in memory.
inline constexpr std::size_t kKeyBytes = 1024;

// They are kept in memory, at some 100 bytes each, and twice over during a write. Raw points do
// not count.
inline constexpr std::size_t kNamedLocations = 10'000'000;

// Stops an unclosed quote from swallowing a file into memory.
inline constexpr std::size_t kRowBytes = 1 << 20;

// Each column of a file costs memory for every row in flight.
inline constexpr std::size_t kFileColumns = 1000;

// Records are flattened by recursion.
inline constexpr std::size_t kJsonDepth = 64;

// One file inside another's compression, and so on. A file can be made to unpack to itself.
inline constexpr std::size_t kCompressions = 3;

// Each is found by passing over those before it.
inline constexpr std::size_t kArchiveFiles = 5000;

// A row of trace() has a cell for every edge property in the database. Vertices may have as many
// names again, and one step may ask for as many.
inline constexpr std::size_t kPropertyNames = 1000;

// A region's row and column are 16 bits each, which the equator must fit.
inline constexpr double kMinRegionMetres = 625;
inline constexpr double kMaxRegionMetres = 1'000'000;

// Every 64 TRUs that hold edges cost files, and a read for each object traced.
inline constexpr Micros kMinTru = kHour;
inline constexpr Micros kMaxTru = 366 * kDay;

// A page is decoded whole.
inline constexpr std::size_t kPageEdges = 1 << 16;

// For all of a query that grows with the data, unless it is given another limit.
inline constexpr std::size_t kUsualQueryMemoryBytes = std::size_t{2} << 30;

// A request is held whole while it is decoded. This bounds the body of an HTTP request too.
inline constexpr std::size_t kRequestBytes = 16 << 20;

// For the messages inside one request, without their long texts and bytes.
inline constexpr std::size_t kDecodedBytes = 32 << 20;

// What a peer may send before it has logged in: the first frame, or the head of an HTTP request.
inline constexpr std::size_t kGreetingBytes = 16 << 10;

// For a peer to finish its TLS handshake and log in, and later for any request that it has begun.
inline constexpr Micros kRequestTime = 30 * kSecond;

// Rows are sent a few at a time, so only one huge value, or a whole answer over HTTP, gets here.
inline constexpr std::size_t kResponseBytes = 128 << 20;

// A page that is given more than this stops reacting while it reads.
inline constexpr std::size_t kConsoleResultBytes = 64 << 20;

// Of a query that is completed as it is typed. Each open bracket takes memory.
inline constexpr std::size_t kCompletedBytes = 64 << 10;

// Of one query. The rest are counted, since a list of keys can give one for each.
inline constexpr std::size_t kNotices = 10;

// Each has a thread, and may keep it while its reader is slow.
inline constexpr std::size_t kQueriesOnConnection = 64;
inline constexpr std::size_t kRunningQueries = 1024;

// A name stands in addresses, logs and the users file. A password must fit in a greeting.
inline constexpr std::size_t kUserNameBytes = 64;
inline constexpr std::size_t kLeastPasswordBytes = 8;
inline constexpr std::size_t kPasswordBytes = 1024;

// The large requests that all connections together may be receiving. The next one waits.
inline constexpr std::size_t kIntakeBytes = 256 << 20;

// In the rows of a JSON request, times all the names that any of them uses.
inline constexpr std::size_t kJsonCells = 8 << 20;

// A Gremlin driver sends requests before it is asked to log in, and they wait in memory.
inline constexpr std::size_t kGremlinGreetingBytes = 256 << 10;

// For the driver to answer that challenge. One that has no password never does.
inline constexpr Micros kChallengeTime = 10 * kSecond;

// In one request of a Gremlin driver. Each takes some 100 bytes, and they are read by recursion.
inline constexpr std::size_t kGremlinValues = 1 << 19;
inline constexpr std::size_t kGremlinDepth = 100;

// Gremlin's drivers refuse a message of 10 MiB, and a result cannot be split over two.
inline constexpr std::size_t kGremlinResultBytes = 9 << 20;

// A server holds the receipt of each in memory until the import ends.
inline constexpr std::size_t kImportFiles = 100'000;

// What is kept with each of those for people to read.
inline constexpr std::size_t kReceiptNoteBytes = 8 << 10;

// An import names so many of the locations that came with several points, in one answer.
inline constexpr std::size_t kReportedMoves = 10'000;

// For the queries, backups and merges that still read what a purge is to wipe.
inline constexpr Micros kPurgeWaitTime = 10 * kMinute;

// It is stored with each batch in the log.
inline constexpr std::size_t kProducerBytes = 128;

// After its last batch. A batch that is sent again later than this is stored again.
inline constexpr Micros kProducerMemory = 7 * kDay;

// A query or a write waits this long for a cluster to get over a failure.
inline constexpr Micros kFailoverTime = 20 * kSecond;

// For one node's part in a phase of a round. After that its disk is taken to have hung. A write
// waits as long for slow rounds.
inline constexpr Micros kStalledTime = 2 * kMinute;

// Between two nodes. Each side holds one whole.
inline constexpr std::size_t kPeerMessageBytes = std::size_t{2} << 30;

// Every node reads the list of all, several times a second.
inline constexpr std::size_t kNodes = 1000;

}  // namespace pastdb::limits
