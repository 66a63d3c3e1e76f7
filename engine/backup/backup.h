#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/service.h"
#include "storage/rocks/file_lock.h"
#include "storage/rocks/files.h"

// A folder of numbered backups. Each is an index of the pieces of one dump, and a file with those
// that no earlier backup had. docs/storage.md has the format.
namespace pastdb::engine {

using EdgeProgress = std::function<void(std::uint64_t edges)>;

struct BackupIndex {
  struct Piece {
    PieceDigest digest{};
    std::uint64_t edges = 0;
    std::uint64_t file = 0;  // The number of the backup that wrote it.
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    std::int64_t tru = 0;
  };

  std::uint64_t number = 0;
  Micros time = 0;
  std::vector<Piece> pieces;

  std::uint64_t Edges() const;
  std::uint64_t Bytes() const;
  std::uint64_t NewBytes() const;
};

// Holds the folder's lock for the life of this object.
class BackupFolder {
 public:
  enum class Use : std::uint8_t { kRead, kAdd };

  // Use::kAdd creates the folder if it is missing.
  BackupFolder(std::filesystem::path path, Use use, storage::Files files = {});

  static bool IsOne(const std::filesystem::path& path);

  // Returns once the backup is durable. Pieces to be shared with the last backup are verified
  // first.
  BackupIndex Add(const AdminService& database, const EdgeProgress& progress,
                  const WarningSink& warn = {});

  // Without a number, reads the last backup's index, and fails if that backup is unfinished.
  BackupIndex Index(std::optional<std::uint64_t> number = std::nullopt) const;

  // An index's file as it was written, up to its checksum: a line with the format, and the message.
  std::string IndexBody(std::uint64_t number) const;

  // The numbers of the finished backups, ascending.
  std::vector<std::uint64_t> Numbers() const { return NumbersOf(".index"); }

  // Fails unless the piece matches its digest. Thread-safe.
  DumpPiece Read(const BackupIndex::Piece& piece) const;

 private:
  std::filesystem::path PathOf(std::uint64_t number, std::string_view extension) const;
  std::vector<std::uint64_t> NumbersOf(std::string_view extension) const;
  std::map<PieceDigest, BackupIndex::Piece> SoundPiecesOf(std::uint64_t number) const;
  [[noreturn]] void FailDamaged(const std::filesystem::path& file, std::string_view how) const;

  std::filesystem::path path_;
  storage::Files files_;
  storage::FileLock lock_;
};

}  // namespace pastdb::engine
