#include "engine/backup/backup.h"

#include <algorithm>

#include <absl/cleanup/cleanup.h>
#include <fcntl.h>

#include "base/text.h"
#include "storage/base/format.h"
#include "storage/base/serial.h"
#include "storage/dump/dump.h"
#include "storage/migration/format1.h"

namespace pastdb::engine {
namespace {

constexpr std::string_view kBackupsFile = "BACKUPS";
constexpr std::string_view kIndexPrefix = "pastdb backup ";

std::string DigestAsText(std::string_view bytes) {
  const PieceDigest digest = storage::DigestOfPiece(bytes);
  return {digest.begin(), digest.end()};
}

std::int64_t FormatOfIndex(std::string_view body) {
  const std::string_view line = body.substr(0, body.find('\n'));
  return ParseInteger(line.substr(kIndexPrefix.size())).value_or(INT64_MAX);
}

}  // namespace

std::uint64_t BackupIndex::Edges() const {
  std::uint64_t edges = 0;
  for (const Piece& piece : pieces) edges += piece.edges;
  return edges;
}

std::uint64_t BackupIndex::Bytes() const {
  std::uint64_t bytes = 0;
  for (const Piece& piece : pieces) bytes += piece.size;
  return bytes;
}

std::uint64_t BackupIndex::NewBytes() const {
  std::uint64_t bytes = 0;
  for (const Piece& piece : pieces) {
    if (piece.file == number) bytes = std::max(bytes, piece.offset + piece.size);
  }
  return bytes;
}

bool BackupFolder::IsOne(const std::filesystem::path& path) {
  std::error_code no_folder;
  return std::filesystem::exists(path / kBackupsFile, no_folder);
}

BackupFolder::BackupFolder(std::filesystem::path path, Use use, storage::Files files)
    : path_(std::move(path)), files_(std::move(files)) {
  if (path_.empty()) FailInput("the name of the backups' folder is empty; name one");
  if (use == Use::kAdd && !IsOne(path_)) {
    if (!files_.List(path_).empty()) {
      FailInput("{} holds other things than backups; name a new or empty folder",
                Quoted(path_.native()));
    }
    files_.MakeFolder(path_);
    const storage::OutputFile sign(files_, path_ / kBackupsFile);
    files_.SyncFolder(path_);
  }
  using Kind = storage::FileLock::Kind;
  lock_ = storage::FileLock(path_ / kBackupsFile, O_RDONLY,
                            use == Use::kAdd ? Kind::kExclusive : Kind::kShared);
  if (!lock_.is_open()) {
    FailInput(
        "cannot open backups in {}: {}; name a folder that 'pastdb backup' has made, or if only "
        "its empty file {} is lost, make that again",
        Quoted(path_.native()), SystemErrorText(), kBackupsFile);
  }
  if (!lock_.is_held()) {
    Fail(ErrorClass::kRetry, "cannot lock {}: {}; wait for the backup or restore that uses it",
         Quoted(path_.native()), SystemErrorText());
  }
}

std::filesystem::path BackupFolder::PathOf(std::uint64_t number, std::string_view extension) const {
  return path_ / fmt::format("{}{}", number, extension);
}

std::vector<std::uint64_t> BackupFolder::NumbersOf(std::string_view extension) const {
  std::vector<std::uint64_t> numbers;
  for (const std::filesystem::path name : files_.List(path_)) {
    const std::int64_t number = ParseInteger(name.stem().native()).value_or(0);
    if (number > 0 && name.extension() == extension) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

void BackupFolder::FailDamaged(const std::filesystem::path& file, std::string_view how) const {
  Fail(ErrorClass::kDamage,
       "the backup is damaged ({} is {}); 'pastdb check {}' shows if another one is whole",
       Quoted(file.native()), how, Printable(path_.native()));
}

BackupIndex BackupFolder::Index(std::optional<std::uint64_t> number) const {
  const std::vector<std::uint64_t> finished = Numbers();
  if (finished.empty())
    FailInput("{} holds no finished backup; take one again", Quoted(path_.native()));
  if (const auto begun = NumbersOf(".pieces");
      !number && !begun.empty() && begun.back() > finished.back()) {
    FailInput(
        "backup {} in {} was never finished; take it again, or choose the one before with --number "
        "{}",
        begun.back(), Quoted(path_.native()), finished.back());
  }
  if (number && !std::ranges::binary_search(finished, *number))
    FailInput("{} has no backup {}; its last is {}", Quoted(path_.native()), *number,
              finished.back());
  const std::string body = IndexBody(number.value_or(finished.back()));
  const std::string_view message = std::string_view(body).substr(body.find('\n') + 1);
  if (FormatOfIndex(body) == 1)
    return storage::Deserialise<BackupIndex>(storage::format1::UpgradeBackupIndex(message));
  return storage::Deserialise<BackupIndex>(message);
}

std::string BackupFolder::IndexBody(std::uint64_t number) const {
  const std::filesystem::path path = PathOf(number, ".index");
  const std::string bytes = storage::InputFile(files_, path).Read();
  std::string body = bytes.substr(0, bytes.size() - std::min(bytes.size(), sizeof(PieceDigest)));
  if (!body.starts_with(kIndexPrefix) || bytes.substr(body.size()) != DigestAsText(body))
    FailDamaged(path, "cut off or garbled");
  storage::RequireKnownFormat(FormatOfIndex(body), Quoted(path.native()));
  return body;
}

DumpPiece BackupFolder::Read(const BackupIndex::Piece& piece) const {
  const std::filesystem::path path = PathOf(piece.file, ".pieces");
  if (!files_.Exists(path)) FailDamaged(path, "missing");
  DumpPiece read{piece.digest, piece.edges,
                 storage::InputFile(files_, path).Read(piece.offset, piece.size)};
  if (read.bytes.size() < piece.size) FailDamaged(path, "cut off");
  if (storage::DigestOfPiece(read.bytes) != piece.digest)
    FailDamaged(path, fmt::format("garbled after byte {}", FormatCount(piece.offset)));
  return read;
}

std::map<PieceDigest, BackupIndex::Piece> BackupFolder::SoundPiecesOf(std::uint64_t number) const {
  std::map<PieceDigest, BackupIndex::Piece> sound;
  BackupIndex index;
  if (!storage::TryRead([&] { index = Index(number); })) return sound;
  for (const BackupIndex::Piece& piece : index.pieces) {
    if (storage::TryRead([&] { Read(piece); })) sound[piece.digest] = piece;
  }
  return sound;
}

BackupIndex BackupFolder::Add(const AdminService& database, const EdgeProgress& progress,
                              const WarningSink& warn) {
  const std::vector<std::uint64_t> finished = Numbers();
  BackupIndex index{finished.empty() ? 1 : finished.back() + 1, Now()};
  std::map<PieceDigest, BackupIndex::Piece> held;
  if (!finished.empty()) held = SoundPiecesOf(finished.back());
  DumpRequest request{.warn = warn};
  for (const auto& [digest, piece] : held) request.known.insert(digest);

  const std::filesystem::path pieces = PathOf(index.number, ".pieces");
  absl::Cleanup unless_whole = [&] { files_.TryToRemove(pieces); };
  storage::OutputFile file(files_, pieces);
  std::uint64_t size = 0;
  std::uint64_t edges = 0;
  const auto take = [&](const DumpPiece& piece) {
    if (!held.contains(piece.digest)) {
      storage::CheckStored(storage::DigestOfPiece(piece.bytes) == piece.digest,
                           "a piece was garbled on its way");
      if (index.pieces.empty()) storage::UnpackPiece(piece);  // The head, which has the format.
      file.Append(piece.bytes);
      held[piece.digest] = {piece.digest, piece.edges,        index.number,
                            size,         piece.bytes.size(), piece.tru};
      size += piece.bytes.size();
    }
    index.pieces.push_back(held.at(piece.digest));
    progress(edges += piece.edges);
  };
  database.Dump(request, take, {});
  file.Sync();
  files_.SyncFolder(path_);
  std::move(unless_whole).Cancel();

  const std::string body =
      fmt::format("{}{}\n{}", kIndexPrefix, storage::kFormatVersion, storage::Serialise(index));
  files_.Replace(PathOf(index.number, ".index"), body + DigestAsText(body));
  return index;
}

}  // namespace pastdb::engine
