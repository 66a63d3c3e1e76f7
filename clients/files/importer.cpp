#include "clients/files/importer.h"

#include <algorithm>
#include <atomic>

#include "clients/files/pump.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::files {

struct Importer::Source {
  std::string path;
  Layout layout;
  std::unique_ptr<TableFile> pipe;  // A file is opened again for each pass.
};

// One pass over a file, for Pump.
class Importer::Reading {
 public:
  explicit Reading(TableFile& file)
      : file_(file), progress_(file.input().progress().value_or(-1)) {}

  // A pipe that pauses, or has run for a while, gives no more until Resume.
  std::vector<Chunk> operator()() {
    constexpr auto kPause = std::chrono::milliseconds(100);
    constexpr auto kLongestStretch = std::chrono::seconds(10);
    constexpr std::size_t kMostChunks = 32;
    const Deadline deadline = Deadline::clock::now() + kPause;
    std::vector<Chunk> chunks;
    while (!paused_ && !file_.ended() && chunks.size() < std::min(4 * CoreCount(), kMostChunks)) {
      std::string text = file_.NextChunk(deadline);
      if (!text.empty()) chunks.push_back({std::move(text), std::exchange(at_start_, false)});
      const Deadline now = Deadline::clock::now();
      if (!file_.input().is_pipe() || (now < deadline && now < resumed_ + kLongestStretch))
        continue;
      paused_ = chunks.size() <= 1 || now >= resumed_ + kLongestStretch;
      break;
    }
    progress_ = file_.input().progress().value_or(-1);
    return chunks;
  }

  void Resume() {
    file_.Wait();
    paused_ = false;
    resumed_ = Deadline::clock::now();
  }

  // Safe while chunks are being read.
  std::optional<double> progress() const {
    return progress_ < 0 ? std::nullopt : std::optional<double>(progress_);
  }

 private:
  TableFile& file_;
  bool at_start_ = true;
  bool paused_ = false;
  Deadline resumed_ = Deadline::clock::now();
  std::atomic<double> progress_;
};

Importer::Importer(ImportOptions options, ProgressSink progress)
    : options_(std::move(options)), progress_(std::move(progress)) {
  if (!options_.locations_file.empty()) AddSource(options_.locations_file, TableKind::kLocations);
  if (!options_.objects_file.empty()) AddSource(options_.objects_file, TableKind::kObjects);
  for (const std::string& path : options_.event_files) AddSource(path, TableKind::kEvents);
}

Importer::~Importer() = default;

void Importer::AddSource(const std::string& path, TableKind kind) {
  auto file = std::make_unique<TableFile>(path);
  Layout layout = DetectLayout(*file, kind, options_);
  if (!file->input().is_pipe()) file.reset();
  sources_.push_back({path, std::move(layout), std::move(file)});
}

ImportReport Importer::Run(server::Database& database) {
  database_ = &database;
  try {
    for (Source& source : sources_) Load(source, report_.files.emplace_back());
    Commit();
  } catch (...) {
    transaction_.reset();  // It must not outlive the database.
    throw;
  }
  return std::move(report_);
}

bool Importer::IsImported(const Source& source, const std::string& receipt_start) const {
  std::vector<std::string> digests = database_->Receipts(receipt_start);
  for (const std::string& receipt : new_receipts_) {
    if (receipt.starts_with(receipt_start)) digests.push_back(receipt.substr(receipt_start.size()));
  }
  if (digests.empty()) return false;
  Input input(source.path);
  for (std::string content; input.Read(content); content.clear()) {
    progress_("comparing " + input.name(), input.progress(), 0);
  }
  return std::ranges::count(digests, input.Digest()) > 0;
}

// A type that changes late in a file must change the whole column, so files are read twice unless
// every property is already known to be text.
void Importer::SurveyTypes(Source& source, const TableFile& file) const {
  Layout& layout = source.layout;
  const auto add = [&](const std::vector<TypeSurvey>& surveys) {
    for (std::size_t i = 0; i < surveys.size(); ++i) layout.properties[i].survey.Add(surveys[i]);
  };
  const auto is_text = [](const PropertyColumn& property) {
    return property.survey.type() == Type::kText;
  };
  add(SurveyChunk({std::string(file.sample()), true}, layout));
  if (source.pipe || file.input().ended() || std::ranges::all_of(layout.properties, is_text))
    return;

  TableFile again(source.path);
  Reading reading(again);
  const Layout sampled = layout;
  Pump(
      std::ref(reading), [&](const Chunk& chunk) { return SurveyChunk(chunk, sampled); },
      [&](const std::vector<TypeSurvey>& surveys) {
        add(surveys);
        progress_("finding types in " + file.input().name(), reading.progress(), 0);
      });
}

void Importer::Load(Source& source, FileReport& report) {
  const std::unique_ptr<TableFile> opened =
      source.pipe ? nullptr : std::make_unique<TableFile>(source.path);
  TableFile& file = source.pipe ? *source.pipe : *opened;
  report = {file.input().name(), source.layout.kind};

  // Only a file that starts like an imported one need be read to its end to tell them apart.
  constexpr std::size_t kStartBytes = 4096;
  const std::string receipt_start =
      DigestOf(fmt::format("{} {}\n{}", source.layout.Fingerprint(),
                           source.layout.kind == TableKind::kEvents &&
                               options_.moved_locations == MovedLocations::kSplit,
                           file.sample().substr(0, kStartBytes)));
  if (!source.pipe && !options_.again && IsImported(source, receipt_start)) {
    report.already_imported = true;
    return;
  }
  SurveyTypes(source, file);
  report.columns = source.layout.Describe();

  Reading reading(file);
  std::uint64_t line = 1;
  const auto parse = [&](const Chunk& chunk) {
    return ParseChunk(chunk, source.layout, options_.skip_bad_rows);
  };
  const auto store = [&](ParsedChunk& chunk) {
    Store(source, chunk, line, report);
    line += chunk.lines;
    progress_("reading " + report.name, reading.progress(), report.rows);
  };
  for (Pump(std::ref(reading), parse, store); !file.ended();
       Pump(std::ref(reading), parse, store)) {
    Commit();
    reading.Resume();
  }
  if (file.overlong()) {
    Stop(source, report,
         fmt::format("{}, line {}: the row is longer than {}; look for an unclosed quote",
                     report.name, line, FormatBytes(limits::kRowBytes)));
  }
  if (source.pipe || (report.rows == 0 && report.bad_rows > 0)) return;
  Writing().AddReceipt(*new_receipts_.insert(receipt_start + file.input().Digest()).first);
}

void Importer::Store(const Source& source, ParsedChunk& chunk, std::uint64_t first_line,
                     FileReport& report) {
  EdgeBatch& rows = chunk.rows;
  try {
    if (source.layout.kind == TableKind::kEvents) {
      if (report_.an_object.empty() && rows.size() > 0) report_.an_object = rows.objects.text(0);
      Writing().Add(std::move(rows), options_.moved_locations);
    } else {
      const bool objects = source.layout.kind == TableKind::kObjects;
      Writing().Add(VertexBatch{objects ? Label::kObject : Label::kLocation,
                                std::move(objects ? rows.objects : rows.locations),
                                std::move(rows.points), std::move(rows.properties)});
    }
  } catch (const RowError& error) {
    FailInput("{}, line {}: {}", report.name, first_line + chunk.row_lines[error.row()],
              error.what());
  }
  report.rows += chunk.row_lines.size();
  report.bad_rows += chunk.bad_rows;
  report.clock_changes.repeated += chunk.clock_changes.repeated;
  report.clock_changes.skipped += chunk.clock_changes.skipped;
  for (const BadRow& bad : chunk.first_bad_rows) {
    std::string message =
        fmt::format("{}, line {}{}", report.name, first_line + bad.line, bad.problem);
    if (!options_.skip_bad_rows) Stop(source, report, message);
    if (report.first_bad_rows.size() < kBadRowsShown)
      report.first_bad_rows.push_back(std::move(message));
  }
}

void Importer::Stop(const Source& source, const FileReport& report, std::string_view problem) {
  if (source.pipe) {
    Commit();
    FailInput(
        "{}\n  Stored: the {} before it. Send the rest again once it is mended, or add "
        "--skip-bad-rows.",
        problem, CountOf(report.rows, "row"));
  }
  FailInput(
      "{}\n  Nothing from this file was stored. Mend it and run the import again, or add "
      "--skip-bad-rows.",
      problem);
}

storage::Transaction& Importer::Writing() {
  if (!transaction_) transaction_ = database_->BeginWrite();
  return *transaction_;
}

void Importer::Commit() {
  if (!transaction_) return;
  progress_("storing", std::nullopt, report_.files.back().rows);
  const storage::CommitReport stored = std::exchange(transaction_, nullptr)->Commit();
  storage::CommitReport& all = report_.stored;
  all.edges += stored.edges;
  all.new_objects += stored.new_objects;
  all.new_named_locations += stored.new_named_locations;
  const std::size_t moved_keys = std::max(all.moves.keys, stored.moves.keys);
  if (stored.moves.largest_metres > all.moves.largest_metres) all.moves = stored.moves;
  all.moves.keys = moved_keys;
}

}  // namespace pastdb::files
