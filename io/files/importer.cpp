#include "io/files/importer.h"

#include <algorithm>
#include <map>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_replace.h>

#include "base/text.h"
#include "io/files/bad_rows_file.h"
#include "io/files/import_pipeline.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::files {

namespace {

// How the table was found, where that is worth a word.
void DescribeForm(const TableFile& file, FileReport& report) {
  const auto add = [&](const char* what, std::string how) {
    report.columns.emplace_back(what, std::move(how));
  };
  if (file.decoder().is_guess())
    add("encoding", file.decoder().encoding() + ", a guess; --encoding sets another");
  if (const std::string_view above = Trim(file.preamble()); !above.empty()) {
    add("above it", fmt::format("{} passed over, from {}", CountOf(LineBreaksIn(above) + 1, "line"),
                                Quoted(above.substr(0, above.find_first_of("\r\n")))));
  }
  if (file.is_aligned()) add("cells", "set apart by spaces");
}

std::string HeaderOf(const Layout& layout) {
  std::string header;
  const std::span names = layout.header.names();
  if (layout.has_header)
    AppendRecord(std::vector<std::string_view>(names.begin(), names.end()), layout.delimiter,
                 header);
  return header;
}

std::string Where(const Layout& layout, std::uint64_t line) {
  return fmt::format("{}, {} {}", layout.header.file(), layout.is_json ? "record" : "line", line);
}

}  // namespace

struct Importer::Source {
  Origin origin;
  Layout layout;
  std::unique_ptr<TableFile> pipe;  // A file is opened again for each pass.
  FileReport report;
  std::uint64_t imported_bytes = 0;
  std::unique_ptr<BadRowsFile> bad_rows;
  std::uint64_t stored_rows = 0;
};

Importer::Importer(ImportOptions options, ProgressSink progress)
    : options_(std::move(options)), progress_(std::move(progress)) {
  if (!options_.locations_file.empty()) AddSources(options_.locations_file, TableKind::kLocations);
  if (!options_.objects_file.empty()) AddSources(options_.objects_file, TableKind::kObjects);
  for (const std::string& path : options_.edge_files) AddSources(path, TableKind::kEdges);
  SettleDates();
}

Importer::~Importer() = default;

void Importer::AddSources(const std::string& path, TableKind kind) {
  Tables tables = FindTables(path, options_);
  report_.left_out.insert(report_.left_out.end(), tables.left_out.begin(), tables.left_out.end());
  for (Origin& origin : tables.origins) {
    auto file = std::make_unique<TableFile>(origin, kind, options_);
    Source source{std::move(origin), DetectLayout(*file, kind, options_), nullptr, {file->name()}};
    if (file->is_pipe()) source.pipe = std::move(file);
    sources_.push_back(std::move(source));
  }
}

std::unique_ptr<TableFile> Importer::Reopen(Source& source) const {
  return std::make_unique<TableFile>(source.origin, source.layout.kind, options_);
}

void Importer::InferDatesOf(Source& source) const {
  Layout& layout = source.layout;
  if (source.pipe || layout.dates.IsFinal()) return;
  const std::unique_ptr<TableFile> file = Reopen(source);
  const Layout sampled = layout;
  ImportPipeline pipeline(*file);
  pipeline.Run([&](const Chunk& chunk) { return InferDates(chunk, sampled); },
               [&](const OrderInference& inference) {
                 layout.dates.Add(inference);
                 if (layout.dates.IsFinal()) pipeline.Stop();
                 progress_("reading the dates of " + source.report.name, pipeline.progress(), 0);
               });
}

// One day's file seldom shows its order, but others with the same header may.
void Importer::SettleDates() {
  std::map<std::string, OrderInference> by_header;
  for (Source& source : sources_) {
    if (!source.layout.dates.needs_order()) continue;
    InferDatesOf(source);
    by_header[HeaderOf(source.layout)].Add(source.layout.dates);
  }
  for (Source& source : sources_) {
    Layout& layout = source.layout;
    if (!layout.dates.needs_order()) continue;
    std::optional<DateOrder> order = by_header[HeaderOf(layout)].Settled();
    if (!order) order = layout.dates.Settled();
    if (!order)
      FailInput("{}, {}: {}", source.report.name, layout.header.Describe(layout.time),
                layout.dates.Doubt());
    layout.time_format = TimeFormat::InOrder(*order);
  }
}

ImportReport Importer::Run(IngestService& database) {
  database_ = &database;
  Receipts receipts(database);
  for (Source& source : sources_) {
    if (!IsImported(source, receipts)) InferTypes(source);
  }
  ShareTypes();
  for (Source& source : sources_) {
    try {
      // Asked again, for a file that the command names twice.
      const bool is_known = source.report.import_state == ImportState::kImported &&
                            source.layout.kind == TableKind::kEdges;
      if (!is_known && !IsImported(source, receipts)) Load(source, receipts);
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

Recognition Importer::Recognise(Source& source, const Receipts& receipts) const {
  return receipts.Recognise(
      source.layout, [&] { return Reopen(source); },
      [&](const TableFile& file) { progress_("comparing " + file.name(), file.progress(), 0); });
}

bool Importer::IsImported(Source& source, const Receipts& receipts) const {
  if (source.pipe || options_.again) return false;
  const Recognition recognition = Recognise(source, receipts);
  source.report.import_state = recognition.import_state;
  source.imported_bytes = recognition.imported_bytes;
  return source.report.import_state == ImportState::kImported;
}

// A type that changes late in a file must change the whole column, so a file is read twice unless
// its first rows show that every property is text.
void Importer::InferTypes(Source& source) const {
  Layout& layout = source.layout;
  if (layout.properties.empty() || layout.is_export) return;
  const auto opened = source.pipe ? nullptr : Reopen(source);
  TableFile& file = source.pipe ? *source.pipe : *opened;
  const auto add = [&](const std::vector<TypeInference>& inferences) {
    for (std::size_t i = 0; i < inferences.size(); ++i)
      layout.properties[i].inference.Add(inferences[i]);
  };
  const auto is_text = [](const PropertyColumn& property) { return property.inference.IsText(); };
  add(InferFromChunk({std::string(file.sample()), true}, layout));
  if (source.pipe || std::ranges::all_of(layout.properties, is_text)) return;

  const Layout sampled = layout;
  ImportPipeline pipeline(file);
  pipeline.Run([&](const Chunk& chunk) { return InferFromChunk(chunk, sampled); },
               [&](const std::vector<TypeInference>& inferences) {
                 add(inferences);
                 progress_("finding types in " + source.report.name, pipeline.progress(), 0);
               });
}

// A property has one type in all the event files of a command.
void Importer::ShareTypes() {
  std::map<std::string, std::vector<TypeInference*>> inferences_of;
  for (Source& source : sources_) {
    if (source.layout.kind != TableKind::kEdges || source.layout.is_export) continue;
    for (PropertyColumn& property : source.layout.properties)
      inferences_of[property.name].push_back(&property.inference);
  }
  for (const auto& [name, inferences] : inferences_of) {
    TypeInference all;
    for (const TypeInference* inference : inferences) all.Add(*inference);
    for (TypeInference* inference : inferences) *inference = all;
  }
}

void Importer::Load(Source& source, Receipts& receipts) {
  const auto opened = source.pipe ? nullptr : Reopen(source);
  TableFile& file = source.pipe ? *source.pipe : *opened;
  FileReport& report = source.report;
  Layout& layout = source.layout;
  if (!layout.is_export) layout.SettleProperties();
  if (!options_.save_bad_rows.empty())
    source.bad_rows = std::make_unique<BadRowsFile>(options_.save_bad_rows, HeaderOf(layout));
  ReadRows(source, file);
  if (!source.pipe) {
    PastImport import{false, began_,           report.rows, source.imported_bytes,
                      "",    options_.spelled, report.name};
    for (const PropertyColumn& property : layout.properties)
      import.readings += static_cast<char>('a' + static_cast<int>(property.reading));
    // A purge must leave no key behind, and a track's file is often named after its object.
    if (!options_.object_key.empty())
      absl::StrReplaceAll({{Printable(options_.object_key), "KEY"}}, &import.name);
    Writing().AddReceipt(receipts.Issue(layout, file), import.Note());
  }
  DescribeForm(file, report);
  for (auto& role : layout.Describe()) report.columns.push_back(std::move(role));
  report.warnings = layout.warnings;
  if (source.bad_rows) report.bad_rows_path = source.bad_rows->path();
}

Recognition::Match Importer::LastImportOf(Source& source, const Receipts& receipts) const {
  if (source.pipe)
    FailInput(
        "the rows of a pipe leave no receipt, so they cannot be undone; drop them with a query");
  const std::optional<Recognition::Match> last = Recognise(source, receipts).last;
  if (!last) {
    FailInput(
        "{} is not imported with these options, so nothing was undone; 'pastdb imports' lists what "
        "is",
        source.report.name);
  }
  return *last;
}

void Importer::UndoRows(Source& source, const Recognition::Match& last) {
  std::vector<PropertyColumn>& properties = source.layout.properties;
  for (std::size_t i = 0; i < std::min(properties.size(), last.import.readings.size()); ++i)
    properties[i].reading =
        std::min(static_cast<Reading>(last.import.readings[i] - 'a'), Reading::kEmpty);
  source.imported_bytes = last.import.first_byte;
  source.report.has_earlier_parts = source.imported_bytes > 0;
  const std::unique_ptr<TableFile> file = Reopen(source);
  file->EndAt(last.end);
  ReadRows(source, *file);
}

ImportReport Importer::Undo(Service& database) {
  Receipts receipts(database);
  options_.skip_bad_rows = true;  // The same rows are bad as were then.
  std::vector<std::pair<Source*, std::optional<Recognition::Match>>> imported;
  Micros last_command = kStartOfTime;
  for (Source& source : sources_) {
    if (source.layout.kind != TableKind::kEdges) continue;
    const Recognition::Match last = LastImportOf(source, receipts);
    last_command = std::max(last_command, last.import.time);
    imported.emplace_back(&source, last);
  }
  if (imported.empty())
    FailInput("only edges can be undone; import the earlier table of vertices again");
  const bool has_dropped_since =
      std::ranges::any_of(database.Receipts(kLastDropReceipt), [&](const auto& receipt) {
        return ParseInteger(receipt.second).value_or(0) >= last_command;
      });

  const absl::Cleanup close = [&] { transaction_.reset(); };
  transaction_ = database.BeginUndo();
  std::set<std::string> undone;
  for (auto& [source, last] : imported) {
    // Two files with the same content find the same receipt.
    if (undone.contains(last->mark)) last = Recognise(*source, receipts).last;
    if (!last || last->import.time != last_command) {
      report_.left_alone.push_back(source->report.name);
      continue;
    }
    if (has_dropped_since) {
      source->report.warnings.emplace_back(
          "a query has dropped or changed something since that import; if that was one of its "
          "edges, an equal edge from elsewhere may have gone in its place");
    }
    UndoRows(*source, *last);
    undone.insert(last->mark);
    transaction_->AddReceipt(last->mark, receipts.Undo(*last));
    report_.files.push_back(source->report);
  }
  Commit();
  return std::move(report_);
}

void Importer::ReadRows(Source& source, TableFile& file) {
  FileReport& report = source.report;
  std::uint64_t line = file.is_json() ? 0 : 1 + LineBreaksIn(file.preamble());
  while (file.bytes_given() < source.imported_bytes && !file.ended())
    line +=
        LineBreaksIn(file.NextChunk(TimePoint::max(), source.imported_bytes - file.bytes_given()));
  ImportPipeline pipeline(file);
  while (!file.ended()) {
    pipeline.Run(
        [&](const Chunk& chunk) {
          return ParseChunk(chunk, source.layout,
                            options_.skip_bad_rows || source.bad_rows != nullptr);
        },
        [&](ParsedChunk& chunk) {
          Store(source, chunk, line);
          line += chunk.lines;
          progress_("reading " + report.name, pipeline.progress(), report.rows);
        });
    if (source.pipe) Commit();
  }
  if (file.overlong()) {
    FailInput("{}: the row is longer than {}; look for an unclosed quote",
              Where(source.layout, line), FormatBytes(limits::kRowBytes));
  }
  if (report.rows == 0 && report.bad_rows > 0 && source.imported_bytes == 0)
    FailInput("every row is bad, starting with {}", report.first_bad_rows[0]);
}

void Importer::Store(Source& source, ParsedChunk& chunk, std::uint64_t first_line) {
  FileReport& report = source.report;
  EdgeBatch& rows = chunk.rows;
  try {
    if (source.layout.kind == TableKind::kEdges) {
      if (report_.an_object.empty() && rows.size() > 0) report_.an_object = rows.objects.text(0);
      Writing().Add(std::move(rows), options_.moved_locations);
    } else {
      const bool objects = source.layout.kind == TableKind::kObjects;
      Writing().Add(VertexBatch{objects ? Label::kObject : Label::kLocation,
                                std::move(objects ? rows.objects : rows.locations),
                                std::move(rows.points), std::move(rows.properties)});
    }
  } catch (const RowError& error) {
    FailInput("{}: {}", Where(source.layout, first_line + chunk.row_lines[error.row()]),
              error.what());
  }
  report.rows += chunk.row_lines.size();
  report.bad_rows += chunk.bad_rows;
  report.row_warnings.Add(chunk.warnings);
  if (source.bad_rows) source.bad_rows->Add(chunk.bad_text);
  const auto named = [&](const BadRow& bad) {
    return Where(source.layout, first_line + bad.line) + bad.problem;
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
  for (Source& source : sources_) {
    source.stored_rows = source.report.rows;
    if (source.bad_rows) source.bad_rows->Keep();
  }
  CommitReport& all = report_.stored;
  all.edges += stored.edges;
  all.expired_edges += stored.expired_edges;
  all.new_objects += stored.new_objects;
  all.new_named_locations += stored.new_named_locations;
  all.moves.keys.insert(stored.moves.keys.begin(), stored.moves.keys.end());
  if (stored.moves.largest_metres <= all.moves.largest_metres) return;
  all.moves.largest_metres = stored.moves.largest_metres;
  all.moves.farthest_key = stored.moves.farthest_key;
}

}  // namespace pastdb::files
