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

// Keys are RocksDB keys, and those of locations stay in memory.
inline constexpr std::size_t kKeyBytes = 1024;

// They are kept in memory, at some 100 bytes each, and twice over during a write. Raw points do
// not count.
inline constexpr std::size_t kNamedLocations = 10'000'000;

// Stops an unclosed quote from swallowing a file into memory.
inline constexpr std::size_t kRowBytes = 1 << 20;

// Each column of a file costs memory for every row in flight.
inline constexpr std::size_t kFileColumns = 1000;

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

}  // namespace pastdb::limits
