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

// A self-contained piece of a dump. storage/dump/dump.h describes its bytes.
struct DumpPiece {
  PieceDigest digest{};
  std::uint64_t edges = 0;
  std::string bytes;     // Empty if the digest is in DumpRequest::known.
  std::int64_t tru = 0;  // The TRU number, for sorting pieces of edges by time.
};

using WarningSink = std::function<void(const std::string&)>;
using DumpSink = std::function<void(DumpPiece)>;

// A dump always has the named locations.
struct DumpRequest {
  TimeRange edges;  // An empty range dumps no edges.
  bool has_objects = true;
  bool has_receipts = true;
  std::set<PieceDigest> known;
  WarningSink warn;  // If set, is called when acknowledged writes could not be included.
};

struct CheckReport {
  std::uint64_t edges = 0;
  std::vector<std::string> problems;  // The problems that remain after any repair.
  std::vector<std::string> repairs;
  std::vector<std::string> losses;  // What a repair could not save.
};

struct PurgeRequest {
  std::optional<Micros> retain;  // Edges older than this are expired first.
  bool drops_empty = false;      // Also drops the objects that have no edge.
};

// The key of a receipt whose note says when a query last dropped or changed anything, in
// microseconds since 1970.
inline constexpr std::string_view kLastDropReceipt = "D";

}  // namespace pastdb
