#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "model/bulk_write.h"
#include "model/time.h"

namespace pastdb {

// The XXH3 hash of a piece's bytes.
using PieceDigest = std::array<std::uint8_t, 16>;

// A stretch of a dump. storage/dump/dump.h has the form of its bytes.
struct DumpPiece {
  PieceDigest digest{};
  std::uint64_t edges = 0;
  std::string bytes;     // Empty if the asker has it already.
  std::int64_t tru = 0;  // Its number, by which pieces of edges can be put in order of time.
};

using Warner = std::function<void(const std::string&)>;
using PieceTaker = std::function<void(DumpPiece)>;

// A dump always has the named locations.
struct DumpRequest {
  TimeRange edges;  // Empty for none.
  bool has_objects = true;
  bool has_receipts = true;
  std::set<PieceDigest> known;
  Warner warn;  // If it is set, it hears when acknowledged writes could not be included.
};

struct Findings {
  std::uint64_t edges = 0;
  std::vector<std::string> problems;  // Those that remain.
  std::vector<std::string> repairs;
  std::vector<std::string> losses;  // What a repair could not save.
};

struct PurgeRequest {
  std::optional<Micros> retain;  // Older edges expire first.
  bool drops_empty = false;      // So do the objects that have no edge.
};

// The key of a receipt whose note says when a query last dropped or changed anything, in
// microseconds since 1970.
inline constexpr std::string_view kLastDropReceipt = "D";

}  // namespace pastdb
