#include "engine/backup/restore.h"

#include <algorithm>
#include <mutex>
#include <ranges>
#include <set>

#include "base/overloaded.h"
#include "base/parallel.h"
#include "base/text.h"
#include "model/limits.h"
#include "storage/catalog/producers.h"
#include "storage/dump/dump.h"

namespace pastdb::engine {
namespace {

// Receipts of files start with other letters.
constexpr char kRestoreMark = 'R';

// An empty batch with the head's edge properties, in their order, but only those that have a value
// in the backup. Pieces are unpacked only until every name has been found.
EdgeBatch UsedEdgeProperties(const storage::DumpHead& head, const BackupFolder& folder,
                             const BackupIndex& index) {
  std::set<std::string> unused(head.edge_properties.begin(), head.edge_properties.end());
  unused.erase("");
  std::mutex mutex;
  ParallelFor(index.pieces.size(), [&](std::size_t i) {
    std::unique_lock lock(mutex);
    if (unused.empty() || index.pieces[i].edges == 0) return;
    lock.unlock();
    const storage::Dumped dumped = storage::UnpackPiece(folder.Read(index.pieces[i]));
    lock.lock();
    for (const auto id : std::get<storage::DumpedEdges>(dumped).properties)
      unused.erase(head.edge_properties.at(id));
  });
  EdgeBatch names;
  for (const std::string& name : head.edge_properties) {
    if (!name.empty() && !unused.contains(name)) names.properties.push_back({name});
  }
  return names;
}

}  // namespace

Restoration::Restoration(const BackupFolder& folder, BackupIndex index)
    : folder_(folder), index_(std::move(index)) {
  ParallelFor(index_.pieces.size(), [&](std::size_t i) { folder_.Read(index_.pieces[i]); });
  settings_ =
      std::get<storage::DumpHead>(storage::UnpackPiece(folder_.Read(index_.pieces.at(0)))).settings;
}

// Release 1.0.0 restored into a cluster round by round, after a receipt that marks it as begun.
void Restoration::Claim(Service& database, const std::string& mark) const {
  const ReceiptNotes earlier = database.Receipts(mark);
  if (earlier.contains("begun") && !earlier.contains("done")) return;
  const Value status = database.Status();
  const auto count = [&](std::string_view name) { return status.Find(name).As<std::int64_t>(); };
  if (count("edges") + count("objects") + count("locations") > 0 || !earlier.empty()) {
    FailInput(
        "the database has been used, and holds {}, {} and {}; a restore overwrites nothing, so "
        "give "
        "it a new folder or a new cluster",
        CountOf(count("edges"), "edge"), CountOf(count("objects"), "object"),
        CountOf(count("locations"), "location"));
  }
}

// Receipts are stored with the edges, except for any that exceed the limit of one write.
std::unique_ptr<BulkWrite> Restoration::BeginWithReceipts(Service& database) const {
  ReceiptNotes receipts;
  for (const BackupIndex::Piece& piece : std::views::reverse(index_.pieces)) {
    if (piece.edges > 0) continue;
    storage::Dumped dumped = storage::UnpackPiece(folder_.Read(piece));
    if (!std::holds_alternative<ReceiptNotes>(dumped)) break;
    receipts.merge(std::get<ReceiptNotes>(dumped));
  }
  std::erase_if(receipts,
                [](const auto& receipt) { return receipt.first.starts_with(kRestoreMark); });
  const ReceiptNotes used =
      database.Receipts("");  // Left by an emptied database or an interrupted restore.
  std::unique_ptr<BulkWrite> write = database.BeginWrite();
  std::size_t count = 0;
  for (const auto& [mark, note] : receipts) {
    if (!used.contains(mark)) write->AddReceipt(mark, note);
    if (++count % limits::kImportFiles != 0) continue;
    std::exchange(write, {})->Commit();
    write = database.BeginWrite();
  }
  return write;
}

CommitReport Restoration::Into(Service& database, const EdgeProgress& progress) const {
  if (database.space() != settings_.space) {
    FailInput(
        "the backup is of a database made with --space {0}; restore it into a new folder, or start "
        "the new server with --space {0}",
        SpaceName(settings_.space));
  }
  // Of the stored bytes, so that a later release goes on with a restore that an earlier one began.
  const std::string body = folder_.IndexBody(index_.number);
  const std::string mark =
      fmt::format("{}{:016x}", kRestoreMark, storage::Digest(body.substr(body.find('\n') + 1)));
  Claim(database, mark);
  const std::unique_ptr<BulkWrite> write = BeginWithReceipts(database);
  storage::DumpReader reader;
  const Overloaded add{[&](const storage::DumpHead& head) {
                         reader.Note(head);
                         write->Add(UsedEdgeProperties(head, folder_, index_),
                                    MovedLocations::kFirst);
                       },
                       [&](const storage::DumpedLocations& locations) {
                         reader.Note(locations);
                         write->Add(locations.table);
                       },
                       [&](const storage::DumpedObjects& objects) { write->Add(objects.table); },
                       [&](const storage::DumpedEdges& /*edges*/) {
                         storage::CheckStored(false, "a backup's index is out of step");
                       },
                       [](const ReceiptNotes& /*receipts*/) {}};
  std::vector<BackupIndex::Piece> of_edges;
  for (const BackupIndex::Piece& piece : index_.pieces) {
    if (piece.edges > 0) {
      of_edges.push_back(piece);
    } else {
      std::visit(add, storage::UnpackPiece(folder_.Read(piece)));
    }
  }

  // Runs that do not overlap in time need less merging.
  std::ranges::stable_sort(of_edges, {}, &BackupIndex::Piece::tru);

  // While some pieces are stored, the next are unpacked.
  const std::size_t at_once = 4 * CoreCount();
  std::vector<EdgeBatch> ready;
  std::uint64_t edges = 0;
  for (std::span left(of_edges); !left.empty() || !ready.empty();) {
    std::vector<EdgeBatch> next(std::min(at_once, left.size()));
    ParallelFor(1 + next.size(), [&](std::size_t task) {
      if (task > 0) {
        auto piece =
            std::get<storage::DumpedEdges>(storage::UnpackPiece(folder_.Read(left[task - 1])));
        next[task - 1] = reader.RowsOf(std::move(piece), /*places_named=*/false);
        return;
      }
      for (EdgeBatch& rows : ready) {
        progress(edges += rows.size());
        write->Add(std::move(rows), MovedLocations::kFirst);
      }
    });
    left = left.subspan(next.size());
    ready = std::move(next);
  }
  write->AddReceipt(mark + "done", "");
  return write->Commit();
}

}  // namespace pastdb::engine
