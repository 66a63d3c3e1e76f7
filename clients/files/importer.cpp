#include "clients/files/importer.h"

#include <algorithm>
#include <map>

#include "clients/files/pump.h"
#include "model/limits.h"
#include "model/text.h"
#include "model/units.h"

namespace pastdb::files {

struct Importer::Source {
  std::string path;
  Layout layout;
  std::unique_ptr<TableFile> pipe;  // A file is opened again for each pass.
  FileReport report;
  std::string digest;  // Of the content, once it has been needed.
  std::uint64_t stored_rows = 0;
};

Importer::Importer(ImportOptions options, ProgressSink progress)
    : options_(std::move(options)), progress_(std::move(progress)) {
  if (!options_.locations_file.empty()) AddSource(options_.locations_file, TableKind::kLocations);
  if (!options_.objects_file.empty()) AddSource(options_.objects_file, TableKind::kObjects);
  for (const std::string& path : options_.event_files) AddSource(path, TableKind::kEvents);
}

Importer::~Importer() = default;

void Importer::AddSource(const std::string& path, TableKind kind) {
  auto file = std::make_unique<TableFile>(path, options_.no_header ? 1 : 2);
  Source source{path, DetectLayout(*file, kind, options_), nullptr, {file->input().name()}};
  if (file->input().is_pipe()) source.pipe = std::move(file);
  sources_.push_back(std::move(source));
}

ImportReport Importer::Run(Service& database) {
  database_ = &database;
  Receipts receipts(database);
  for (Source& source : sources_) {
    if (!IsImported(source, receipts)) SurveyTypes(source);
  }
  ShareTypes();
  for (Source& source : sources_) {
    try {
      // Asked again, for a file that the command names twice.
      if (!IsImported(source, receipts)) Load(source, receipts);
      if (&source == &sources_.back()) Commit();
    } catch (const Error& error) {
      transaction_.reset();
      if (error.error_class() == ErrorClass::kOutcomeUnknown) throw;
      Fail(error.error_class(), "{}\n  {}", error.what(), Aftermath(source));
    } catch (...) {
      transaction_.reset();  // It must not outlive the database.
      throw;
    }
  }
  for (Source& source : sources_) report_.files.push_back(std::move(source.report));
  return std::move(report_);
}

std::string Importer::Aftermath(const Source& source) const {
  if (source.pipe) {
    return fmt::format("Stored: its first {}. Once it is mended, send only the rest.",
                       CountOf(source.stored_rows, "row"));
  }
  return fmt::format("Nothing {}was stored. Once it is mended, run the import again.",
                     has_committed_ ? "from this file " : "");
}

bool Importer::IsImported(Source& source, const Receipts& receipts) const {
  if (source.pipe || options_.again) return false;
  source.report.familiarity = receipts.Recognise(source.layout, [&] {
    if (!source.digest.empty()) return source.digest;
    Input input(source.path);
    for (std::string content; input.Read(content); content.clear()) {
      progress_("comparing " + input.name(), input.progress(), 0);
    }
    return source.digest = input.Digest();
  });
  return source.report.familiarity == Familiarity::kImported;
}

// A type that changes late in a file must change the whole column, so a file is read twice unless
// its first rows show that every property is text.
void Importer::SurveyTypes(Source& source) const {
  Layout& layout = source.layout;
  if (layout.properties.empty()) return;
  const auto opened = source.pipe ? nullptr : std::make_unique<TableFile>(source.path);
  TableFile& file = source.pipe ? *source.pipe : *opened;
  const auto add = [&](const std::vector<TypeSurvey>& surveys) {
    for (std::size_t i = 0; i < surveys.size(); ++i) layout.properties[i].survey.Add(surveys[i]);
  };
  const auto is_text = [](const PropertyColumn& property) {
    return property.survey.type() == Type::kText;
  };
  add(SurveyChunk({std::string(file.sample()), true}, layout));
  if (source.pipe || std::ranges::all_of(layout.properties, is_text)) return;

  const Layout sampled = layout;
  Pump pump(file);
  pump.Run([&](const Chunk& chunk) { return SurveyChunk(chunk, sampled); },
           [&](const std::vector<TypeSurvey>& surveys) {
             add(surveys);
             progress_("finding types in " + source.report.name, pump.progress(), 0);
           });
}

// A property has one type in all the event files of a command.
void Importer::ShareTypes() {
  std::map<std::string, std::vector<TypeSurvey*>> surveys_of;
  for (Source& source : sources_) {
    if (source.layout.kind != TableKind::kEvents) continue;
    for (PropertyColumn& property : source.layout.properties)
      surveys_of[property.name].push_back(&property.survey);
  }
  for (const auto& [name, surveys] : surveys_of) {
    TypeSurvey all;
    for (const TypeSurvey* survey : surveys) all.Add(*survey);
    for (TypeSurvey* survey : surveys) *survey = all;
  }
}

void Importer::Load(Source& source, Receipts& receipts) {
  const auto opened = source.pipe ? nullptr : std::make_unique<TableFile>(source.path);
  TableFile& file = source.pipe ? *source.pipe : *opened;
  FileReport& report = source.report;
  report.columns = source.layout.Describe();

  Pump pump(file);
  std::uint64_t line = 1;
  while (!file.ended()) {
    pump.Run(
        [&](const Chunk& chunk) {
          return ParseChunk(chunk, source.layout, options_.skip_bad_rows);
        },
        [&](ParsedChunk& chunk) {
          Store(source, chunk, line);
          line += chunk.lines;
          progress_("reading " + report.name, pump.progress(), report.rows);
        });
    if (source.pipe) Commit();
  }
  if (file.overlong()) {
    FailInput("{}, line {}: the row is longer than {}; look for an unclosed quote", report.name,
              line, FormatBytes(limits::kRowBytes));
  }
  if (report.rows == 0 && report.bad_rows > 0)
    FailInput("every row is bad, starting with {}", report.first_bad_rows[0]);
  if (!source.pipe) Writing().AddReceipt(receipts.Issue(source.layout, file.input().Digest()));
}

void Importer::Store(Source& source, ParsedChunk& chunk, std::uint64_t first_line) {
  FileReport& report = source.report;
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
  const auto named = [&](const BadRow& bad) {
    return fmt::format("{}, line {}{}", report.name, first_line + bad.line, bad.problem);
  };
  for (const BadRow& bad : chunk.first_bad_rows) {
    if (report.first_bad_rows.size() < kBadRowsShown) report.first_bad_rows.push_back(named(bad));
  }
  if (!chunk.stopped_at) return;
  if (source.pipe) Commit();
  FailInput("{}", named(*chunk.stopped_at));
}

BulkWrite& Importer::Writing() {
  if (!transaction_) transaction_ = database_->BeginWrite();
  return *transaction_;
}

void Importer::Commit() {
  if (!transaction_) return;
  progress_("storing", std::nullopt, sources_.back().report.rows);
  const CommitReport stored = std::exchange(transaction_, nullptr)->Commit();
  has_committed_ = true;
  for (Source& source : sources_) source.stored_rows = source.report.rows;
  CommitReport& all = report_.stored;
  all.edges += stored.edges;
  all.new_objects += stored.new_objects;
  all.new_named_locations += stored.new_named_locations;
  all.moves.keys.insert(stored.moves.keys.begin(), stored.moves.keys.end());
  if (stored.moves.largest_metres <= all.moves.largest_metres) return;
  all.moves.largest_metres = stored.moves.largest_metres;
  all.moves.farthest_key = stored.moves.farthest_key;
}

}  // namespace pastdb::files
