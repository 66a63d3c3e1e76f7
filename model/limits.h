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

// Each label is a column of the lineage, which is searched by name.
inline constexpr std::size_t kQueryLabels = 5000;

// outliers() may compare each edge with this many that follow.
inline constexpr std::uint64_t kOutlierRun = 1000;

// A repeat() with times() is unrolled, and g.E() has separate operators for each id.
inline constexpr std::size_t kQueryOperators = 100'000;

// A database keeps the statements that were used last, and a few bindings of each. A larger query
// is prepared for every run, which costs little beside running it.
inline constexpr std::size_t kCachedStatements = 256;
inline constexpr std::size_t kCachedStatementBytes = 4 << 10;
inline constexpr std::size_t kCachedBindings = 4;
inline constexpr std::size_t kCachedBindingBytes = 256 << 10;

// Stops a repeat() that would never end, even where no timeout is set.
inline constexpr std::size_t kLoops = 10'000;

// Values are compared, copied and sent by recursion, and each fold() or project() adds a level.
inline constexpr std::size_t kValueDepth = 64;

// Each level of a tree takes two of kValueDepth.
inline constexpr std::size_t kTreeDepth = 30;

// The pairs that product() makes of one traverser. They form one value, which cannot spill.
inline constexpr std::size_t kProductPairs = 1'000'000;

// The values in a query's parameters, counted at each use. Each takes a few hundred bytes until the
// query ends.
inline constexpr std::size_t kParameterValues = 1 << 20;

// Their text, counted likewise. It has room for kZoneCorners as GeoJSON.
inline constexpr std::size_t kParameterTextBytes = 128 << 20;

// Protobuf parses 100 levels of nested messages, and each level of a parameter takes two.
inline constexpr std::size_t kParameterDepth = 32;

// Nesting of a result on the wire, at one message per level. Only a query plan can be this deep.
inline constexpr std::size_t kResultDepth = 90;

// A longer timeout means no timeout, because the clock counts nanoseconds in 64 bits.
inline constexpr Micros kTimeout = 3650 * kDay;

// A shape's index takes up to 300 bytes for each corner, outside the query's memory budget.
inline constexpr std::size_t kShapeCorners = 100'000;
inline constexpr std::size_t kShapeRings = 2'000;

// The same for all the shapes of one zone(). Districts have few corners each, and such shapes take
// about 100 bytes for each corner.
inline constexpr std::size_t kZoneCorners = 2'000'000;
inline constexpr std::size_t kZoneRings = 200'000;

// A raw point is exact to about a centimetre, and a cell's centre must lie well inside the cell.
inline constexpr double kMinCellMetres = 0.1;
inline constexpr double kMaxCellMetres = 1'000'000;

// A search cannot be cancelled, and at worst runs each instruction of a regular expression for each
// byte of a text. A letter is one instruction. The memory includes the cache of DFA states.
inline constexpr std::size_t kRegexInstructions = 10'000;
inline constexpr std::size_t kRegexBytes = 2 << 20;

// Each regular expression in a query has its own kRegexBytes.
inline constexpr std::size_t kQueryRegexes = 100;

// The vertices and edges that one query may change. They make up one log entry.
inline constexpr std::size_t kEditedElements = 1'000'000;

// The log entry is held in memory, and in a cluster its mutations are sent to every node.
inline constexpr std::size_t kEditBytes = 256 << 20;

// Keys are RocksDB keys, and those of locations stay in memory.
inline constexpr std::size_t kKeyBytes = 1024;

// A named location stays in memory once it has been read: its key, 28 bytes, and about
// 100 bytes more if all its indexes are used. Raw points do not count.
inline constexpr std::size_t kNamedLocations = 10'000'000;

// Stops an unclosed quote from swallowing a file into memory.
inline constexpr std::size_t kRowBytes = 1 << 20;

// Each column of a file costs memory for every row in flight.
inline constexpr std::size_t kFileColumns = 1000;

// Records are flattened by recursion.
inline constexpr std::size_t kJsonDepth = 64;

// Layers of nested compression. A crafted file can decompress to itself.
inline constexpr std::size_t kCompressions = 3;

// Opening a file in an archive means skipping over all those before it.
inline constexpr std::size_t kArchiveFiles = 5000;

// A row of trace() has a cell for every edge property in the database. The limit applies separately
// to edge properties, vertex properties and the names in one step.
inline constexpr std::size_t kPropertyNames = 1000;

// A region's row and column are 16 bits each, and the columns must cover the equator.
inline constexpr double kMinRegionMetres = 625;
inline constexpr double kMaxRegionMetres = 1'000'000;

// Each span (64 TRUs) that holds edges costs files, and one read for each object traced.
inline constexpr Micros kMinTru = kHour;
inline constexpr Micros kMaxTru = 366 * kDay;

// A page is decoded whole.
inline constexpr std::size_t kPageEdges = 1 << 16;

// A page ends before its text exceeds either size, unless it has only one edge. A long text that is
// repeated in a page is stored and decoded once, so the first size counts it once.
inline constexpr std::size_t kPageDistinctTextBytes = 256 << 10;
inline constexpr std::size_t kPageTextBytes = 16 << 20;

// The default budget for the parts of a query's memory that grow with the data.
inline constexpr std::size_t kUsualQueryMemoryBytes = std::size_t{2} << 30;

// The default size of all temporary files that a database's queries spill to.
inline constexpr std::size_t kUsualSpillBytes = std::size_t{64} << 30;

// Spilling leaves this much of the disk to the database, or a twentieth of a small disk.
inline constexpr std::size_t kDiskKeptFreeBytes = 1 << 30;

// A server's query takes this much memory without queueing for it, so a lookup never waits.
inline constexpr std::size_t kUnqueuedBytes = 1 << 20;

// Decoded requests take up to this fraction of a server's query memory, in addition to it.
inline constexpr std::size_t kRequestMemoryDivisor = 4;

// How long a task from another node waits for memory. Nodes that wait for each other are not
// detected otherwise.
inline constexpr Micros kRemoteMemoryWait = 5 * kSecond;

// An HTTP answer up to this size is sent whole, so an error within it has its own status.
inline constexpr std::size_t kUnstreamedBytes = 1 << 20;

// A request is held whole while it is decoded. This bounds the body of an HTTP request too.
inline constexpr std::size_t kRequestBytes = 16 << 20;

// The decoded messages of one request, excluding their long strings and bytes. A short text in a
// list takes about 100 bytes, so this has room for kParameterValues.
inline constexpr std::size_t kDecodedBytes = 128 << 20;

// What a peer may send before it has logged in: the first frame, or the head of an HTTP request.
inline constexpr std::size_t kGreetingBytes = 16 << 10;

// The time allowed for a TLS handshake and login, and later for sending one request.
inline constexpr Micros kRequestTime = 30 * kSecond;

// Rows are sent a few at a time, so only one huge value reaches this.
inline constexpr std::size_t kResponseBytes = 128 << 20;

// A browser tab becomes unresponsive while it parses more than this.
inline constexpr std::size_t kConsoleResultBytes = 64 << 20;

// The longest query text that gets completions. Each open bracket takes memory.
inline constexpr std::size_t kCompletedBytes = 64 << 10;

// A sweep that expects this many meetings says so before it starts. That is minutes of output.
inline constexpr double kManyMeetings = 1e9;

// Notices shown for one query. The rest are only counted, since each key in a list can cause one.
inline constexpr std::size_t kNotices = 10;

// Each query holds a thread, for as long as its client takes to read the results.
inline constexpr std::size_t kQueriesOnConnection = 64;
inline constexpr std::size_t kRunningQueries = 1024;

// A name appears in addresses, logs and the users file. A password must fit in kGreetingBytes.
inline constexpr std::size_t kUserNameBytes = 64;
inline constexpr std::size_t kLeastPasswordBytes = 8;
inline constexpr std::size_t kPasswordBytes = 1024;

// The total size of large requests being received on all connections. Further requests wait.
inline constexpr std::size_t kIntakeBytes = 256 << 20;

// The rows of a JSON request, multiplied by the distinct field names in them.
inline constexpr std::size_t kJsonCells = 8 << 20;

// A Gremlin driver sends requests before it is asked to log in, and they wait in memory.
inline constexpr std::size_t kGremlinGreetingBytes = 256 << 10;

// The time a driver has to answer the login challenge. A driver with no password never answers.
inline constexpr Micros kChallengeTime = 10 * kSecond;

// Values in one Gremlin request. Each takes about 100 bytes, and they are parsed recursively.
inline constexpr std::size_t kGremlinValues = kParameterValues;
inline constexpr std::size_t kGremlinDepth = 100;

// Gremlin's drivers refuse a message of 10 MiB, and a result cannot be split over two.
inline constexpr std::size_t kGremlinResultBytes = 9 << 20;

// A server holds each file's receipt in memory until the import ends.
inline constexpr std::size_t kImportFiles = 100'000;

// How often a large import into a cluster starts, if a failover or a purge keeps discarding it.
inline constexpr std::size_t kImportAttempts = 10;

// The human-readable note stored with each receipt.
inline constexpr std::size_t kReceiptNoteBytes = 8 << 10;

// How many locations with conflicting coordinates an import reports, all in one response.
inline constexpr std::size_t kReportedMoves = 10'000;

// How long a purge waits for queries, backups and merges that still read the data to be erased.
inline constexpr Micros kPurgeWaitTime = 10 * kMinute;

// How long a command waits for a folder that is locked, in case the holder has just been killed.
inline constexpr Micros kLockWaitTime = 2 * kSecond;

// A producer's name is stored with each batch in the log.
inline constexpr std::size_t kProducerBytes = 128;

// How long a producer is remembered after its last batch. A batch resent later is stored twice.
inline constexpr Micros kProducerMemory = 7 * kDay;

// A query or a write waits this long for a cluster to recover from a failure.
inline constexpr Micros kFailoverTime = 20 * kSecond;

// The time one node gets for one phase of a round, after which its disk is presumed hung. A write
// waits equally long for slow rounds.
inline constexpr Micros kStalledTime = 2 * kMinute;

// A message between nodes is held whole in memory on both sides.
inline constexpr std::size_t kPeerMessageBytes = std::size_t{2} << 30;

// Every node reads the whole membership list several times a second.
inline constexpr std::size_t kNodes = 1000;

}  // namespace pastdb::limits
