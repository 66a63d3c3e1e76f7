#include <filesystem>
#include <map>

#include "base/overloaded.h"
#include "base/text.h"
#include "cli/admin_commands.h"
#include "cli/open_database.h"
#include "cli/terminal.h"
#include "io/tables/export_form.h"
#include "storage/dump/dump.h"
#include "storage/rocks/files.h"

namespace pastdb::cli {
namespace {

using io::ExportFormat;
using io::TableKind;

// An export's files get their final names only once all of them are complete.
class ExportFolder {
 public:
  ExportFolder(std::filesystem::path path, ExportFormat format)
      : path_(std::move(path)), format_(format) {
    if (!files_.List(path_).empty())
      FailInput("{} is not empty; name a new folder for the export", Quoted(path_.native()));
  }
  ExportFolder(const ExportFolder&) = delete;
  ExportFolder& operator=(const ExportFolder&) = delete;
  ~ExportFolder() {
    for (const auto& [kind, file] : open_) files_.TryToRemove(PathOf(kind, true));
  }

  io::ExportWriter::Output Open(TableKind kind) {
    files_.MakeFolder(path_);
    storage::OutputFile& file = open_.try_emplace(kind, files_, PathOf(kind, true)).first->second;
    return [&file](std::string_view text) { file.Append(text); };
  }

  void Finish() {
    for (auto& [kind, file] : open_) file.Sync();
    for (const auto& [kind, file] : open_)
      std::filesystem::rename(PathOf(kind, true), PathOf(kind, false));
    files_.MakeFolder(path_);
    files_.SyncFolder(path_);
  }

 private:
  std::filesystem::path PathOf(TableKind kind, bool is_draft) const {
    constexpr std::array kExtensions{"csv", "jsonl", "geojson"};
    return path_ / fmt::format("{}{}.{}", is_draft ? "." : "", io::TableName(kind),
                               kExtensions.at(static_cast<std::size_t>(format_)));
  }

  storage::Files files_;
  std::filesystem::path path_;
  ExportFormat format_;
  std::map<TableKind, storage::OutputFile> open_;
};

class Exporter {
 public:
  explicit Exporter(const ExportCommand& command) : command_(command) {
    if (!command.folder.empty()) folder_.emplace(command.folder, command.format);
  }

  void Run(const Service& database) {
    const TimeRange none{0, 0};
    const DumpRequest request{Wants(TableKind::kEdges) ? command_.times : none,
                              Wants(TableKind::kObjects),
                              false,
                              {},
                              Warn};
    database.Dump(request, [&](const DumpPiece& piece) { Take(storage::UnpackPiece(piece)); }, {});
    if (!folder_) WriterOf(command_.table.value_or(TableKind::kEdges));
    for (auto& [kind, writer] : writers_) writer.Finish();
    if (folder_) folder_->Finish();
  }

  Space space() const { return head_.settings.space; }

  bool is_oversized() const {
    return std::ranges::any_of(writers_,
                               [](const auto& writer) { return writer.second.is_oversized(); });
  }

  std::uint64_t RowsOf(TableKind kind) const {
    return writers_.contains(kind) ? writers_.at(kind).rows() : 0;
  }

 private:
  bool Wants(TableKind kind) const {
    return command_.table ? *command_.table == kind : folder_ || kind == TableKind::kEdges;
  }

  // A table with no rows gets no file.
  io::ExportWriter& WriterOf(TableKind kind) {
    if (const auto found = writers_.find(kind); found != writers_.end()) return found->second;
    std::vector<std::string> names =
        kind == TableKind::kEdges ? head_.edge_properties : head_.vertex_properties;
    std::erase_if(names, [&](const std::string& name) {
      return name.empty() || (kind == TableKind::kLocations &&
                              IsReservedVertexProperty(space(), Label::kLocation, name));
    });
    return writers_
        .try_emplace(kind, space(), kind, command_.format, std::move(names),
                     !folder_ && IsOutputATerminal(), folder_ ? folder_->Open(kind) : PrintResults)
        .first->second;
  }

  void Take(storage::Dumped dumped) {
    const Overloaded take{[&](storage::DumpHead& head) { reader_.Note(head_ = std::move(head)); },
                          [&](storage::DumpedLocations& locations) {
                            reader_.Note(locations);
                            if (Wants(TableKind::kLocations))
                              WriterOf(TableKind::kLocations).Write(locations.table);
                          },
                          [&](storage::DumpedObjects& objects) {
                            WriterOf(TableKind::kObjects).Write(objects.table);
                          },
                          [&](storage::DumpedEdges& edges) {
                            WriterOf(TableKind::kEdges)
                                .Write(reader_.RowsOf(std::move(edges), /*places_named=*/true));
                            if (folder_)
                              bar_.Show("exporting", std::nullopt, RowsOf(TableKind::kEdges));
                          },
                          [](ReceiptNotes& /*receipts*/) {}};
    std::visit(take, dumped);
  }

  const ExportCommand& command_;
  std::optional<ExportFolder> folder_;
  storage::DumpHead head_;
  storage::DumpReader reader_;
  std::map<TableKind, io::ExportWriter> writers_;
  ProgressBar bar_;
};

}  // namespace

void Export(const ExportCommand& command) {
  const Stopwatch stopwatch;
  std::string counts;
  bool is_oversized = false;
  bool is_plane = false;
  {
    Exporter exporter(command);
    exporter.Run(*OpenDatabase(command.database, storage::OpenMode::kRead));
    is_oversized = exporter.is_oversized();
    is_plane = exporter.space() == Space::kPlane;
    counts = fmt::format("{}, {} and {}", CountOf(exporter.RowsOf(TableKind::kEdges), "edge"),
                         CountOf(exporter.RowsOf(TableKind::kObjects), "object"),
                         CountOf(exporter.RowsOf(TableKind::kLocations), "named location"));
  }
  if (is_oversized)
    Say("warning: it has more columns or a longer row than 'import' takes; a backup has no such "
        "limit");
  if (command.folder.empty()) return;
  Say("Exported {} in {}.", counts, stopwatch.Text());
  Say("To read them back: {} import NEW_DB {}{}", ProgramName(), ShellQuoted(command.folder),
      is_plane ? " --space plane" : "");
}

}  // namespace pastdb::cli
