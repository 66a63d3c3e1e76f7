#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "model/service.h"

namespace pastdb {

// The XXH3 hash of a piece's bytes.
using PieceDigest = std::array<std::uint8_t, 16>;

// A stretch of a dump. storage/backup/dump.h has the form of its bytes.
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

// The mark of a receipt whose note says when a query last dropped or changed anything, in
// microseconds since 1970.
inline constexpr std::string_view kLastDropMark = "D";

// What operators ask of a database, beside its daily work. A call that is stopped fails.
class AdminService : public Service {
 public:
  // Passes the graph at one commit, by key, in a form that does not depend on where it is kept.
  virtual void Dump(const DumpRequest& request, const PieceTaker& take,
                    const std::stop_token& stop) const = 0;

  // A write that takes edges away: for each that it is given, one that is equal in everything. It
  // is stored in parts, and if it is cut short, the same write again does only what is left.
  virtual std::unique_ptr<BulkWrite> BeginUndo() = 0;

  virtual Findings Inspect(bool repairs, const std::stop_token& stop) = 0;

  // Returns when nothing that had been dropped or had expired is in any file.
  virtual void Purge(const PurgeRequest& request, const std::stop_token& stop) = 0;
};

}  // namespace pastdb
