#include "io/import/importer.h"

#include <algorithm>
#include <map>
#include <set>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_replace.h>

#include "base/text.h"
#include "io/import/bad_rows_file.h"
#include "io/import/pipeline.h"
#include "io/tables/records.h"
#include "io/tables/text_source.h"
#include "model/limits.h"

namespace pastdb::io {

namespace {

std::string HeaderOf(const Layout& layout) {
  std::string header;
  const std::span names = layout.header.names();
  if (layout.has_header)
    AppendRecord(std::vector<std::string_view>(names.begin(), names.end()), layout.delimiter,
                 header);
  return header;
}

std::string Where(const Layout& layout, std::uint64_t position) {
  return fmt::format("{}, {} {}", layout.header.file(), layout.position_name, position);
}

}  // namespace

struct Importer::Table {
  TableOpener open;
  Layout layout;
  std::unique_ptr<TableSource> stream;  // Any other table is opened again for each pass.
  FileReport report;
  std::uint64_t imported_bytes = 0;
  std::unique_ptr<BadRowsFile> bad_rows;
  std::uint64_t stored_rows = 0;
};

Importer::Importer(ImportOptions options, ProgressSink progress,
                   std::vector<TableOpener> edge_tables)
    : options_(std::move(options)), progress_(std::move(progress)) {
  if (!options_.locations_file.empty()) AddFiles(options_.locations_file, TableKind::kLocations);
  if (!options_.objects_file.empty()) AddFiles(options_.objects_file, TableKind::kObjects);
  for (const std::string& path : options_.edge_files) AddFiles(path, TableKind::kEdges);
  for (TableOpener& open : edge_tables) AddTable(std::move(open), TableKind::kEdges);
  SettleDates();
}

Importer::~Importer() = default;

void Importer::AddFiles(const std::string& path, TableKind kind) {
  Tables found = FindTables(path, options_);
  report_.left_out.insert(report_.left_out.end(), found.left_out.begin(), found.left_out.end());
  for (Origin& origin : found.origins) {
    AddTable(
        [this, kind, origin = std::move(origin)]() mutable {
          return OpenTextTable(origin, kind, options_);
        },
        kind);
  }
}

void Importer::AddTable(TableOpener open, TableKind kind) {
  std::unique_ptr<TableSource> source = open();
  Layout layout = DetectLayout(*source, kind, options_);
  FileReport report{layout.header.file()};
  if (!layout.is_stream) source.reset();
  tables_.push_back({std::move(open), std::move(layout), std::move(source), std::move(report)});
}

void Importer::InferDatesOf(Table& table) const {
  Layout& layout = table.layout;
  if (table.stream || layout.dates.IsFinal()) return;
  const std::unique_ptr<TableSource> source = table.open();
  const Layout sampled = layout;
  ImportPipeline pipeline(*source);
  pipeline.Run([&](TableChunk& chunk) { return InferDateOrder(chunk, sampled); },
               [&](const OrderInference& inference) {
                 layout.dates.Add(inference);
                 if (layout.dates.IsFinal()) pipeline.Stop();
                 progress_("reading the dates of " + table.report.name, pipeline.progress(), 0);
               });
}

// One day's file seldom shows the order of day and month, but others with the same header may.
void Importer::SettleDates() {
  std::map<std::string, OrderInference> by_header;
  for (Table& table : tables_) {
    if (!table.layout.dates.needs_order()) continue;
    InferDatesOf(table);
    by_header[HeaderOf(table.layout)].Add(table.layout.dates);
  }
  for (Table& table : tables_) {
    Layout& layout = table.layout;
    if (!layout.dates.needs_order()) continue;
    std::optional<DateOrder> order = by_header[HeaderOf(layout)].Settled();
    if (!order) order = layout.dates.Settled();
    if (!order)
      FailInput("{}, {}: {}", table.report.name, layout.header.Describe(layout.time),
                layout.dates.Ambiguity());
    layout.time_format = TimeFormat::InOrder(*order);
  }
}

ImportReport Importer::Run(IngestService& database) {
  database_ = &database;
  Receipts receipts(database);
  for (Table& table : tables_) {
    if (!IsImported(table, receipts)) InferTypes(table);
  }
  ShareTypes();
  for (Table& table : tables_) {
    try {
      // Asked again, for a file that the command names twice.
      const bool is_known = table.report.import_state == ImportState::kImported &&
                            table.layout.kind == TableKind::kEdges;
      if (!is_known && !IsImported(table, receipts)) Load(table, receipts);
      if (&table == &tables_.back()) Commit();
    } catch (const Error& error) {
      transaction_.reset();
      if (error.error_class() == ErrorClass::kOutcomeUnknown) throw;
      Fail(error.error_class(), "{}\n  {}", error.what(), RecoveryAdvice(table));
    } catch (...) {
      transaction_.reset();  // The write must not outlive the database.
      throw;
    }
  }
  for (Table& table : tables_) report_.files.push_back(std::move(table.report));
  return std::move(report_);
}

std::string Importer::RecoveryAdvice(const Table& table) const {
  if (table.stream) {
    return fmt::format("Stored: its first {}. Once the input is fixed, send only the rest.",
                       CountOf(table.stored_rows, "row"));
  }
  return fmt::format("Nothing {}was stored. Once the input is fixed, run the import again.",
                     has_committed_ ? "from this file " : "");
}

Recognition Importer::Recognise(Table& table, const Receipts& receipts) const {
  return receipts.Recognise(table.layout, table.open, [&](const TableSource& source) {
    progress_("comparing " + table.report.name, source.progress(), 0);
  });
}

bool Importer::IsImported(Table& table, const Receipts& receipts) const {
  if (table.stream || options_.again) return false;
  const Recognition recognition = Recognise(table, receipts);
  table.report.import_state = recognition.import_state;
  table.imported_bytes = recognition.imported_bytes;
  return table.report.import_state == ImportState::kImported;
}

// A type that changes late in a file must change the whole column, so a file is read twice unless
// its first rows show that every property is text.
void Importer::InferTypes(Table& table) const {
  Layout& layout = table.layout;
  if (layout.properties.empty() || layout.exported) return;
  const auto opened = table.stream ? nullptr : table.open();
  TableSource& source = table.stream ? *table.stream : *opened;
  const auto add = [&](const std::vector<TypeInference>& inferences) {
    for (std::size_t i = 0; i < inferences.size(); ++i)
      layout.properties[i].inference.Add(inferences[i]);
  };
  const auto is_text = [](const PropertyColumn& property) { return property.inference.IsText(); };
  add(InferChunkTypes(*source.Sample(), layout));
  if (table.stream || std::ranges::all_of(layout.properties, is_text)) return;

  const Layout sampled = layout;
  ImportPipeline pipeline(source);
  pipeline.Run([&](TableChunk& chunk) { return InferChunkTypes(chunk, sampled); },
               [&](const std::vector<TypeInference>& inferences) {
                 add(inferences);
                 progress_("finding types in " + table.report.name, pipeline.progress(), 0);
               });
}

// A property has one type in all the event files of a command.
void Importer::ShareTypes() {
  std::map<std::string, std::vector<TypeInference*>> inferences_of;
  for (Table& table : tables_) {
    if (table.layout.kind != TableKind::kEdges || table.layout.exported) continue;
    for (PropertyColumn& property : table.layout.properties)
      inferences_of[property.name].push_back(&property.inference);
  }
  for (const auto& [name, inferences] : inferences_of) {
    TypeInference all;
    for (const TypeInference* inference : inferences) all.Add(*inference);
    for (TypeInference* inference : inferences) *inference = all;
  }
}

void Importer::Load(Table& table, Receipts& receipts) {
  const auto opened = table.stream ? nullptr : table.open();
  TableSource& source = table.stream ? *table.stream : *opened;
  FileReport& report = table.report;
  Layout& layout = table.layout;
  if (!layout.exported) layout.SettleProperties();
  if (!options_.save_bad_rows.empty())
    table.bad_rows = std::make_unique<BadRowsFile>(options_.save_bad_rows, HeaderOf(layout));
  ReadRows(table, source, UINT64_MAX);
  if (!table.stream) {
    PastImport import{false, began_,           report.rows, table.imported_bytes,
                      "",    options_.spelled, report.name};
    for (const PropertyColumn& property : layout.properties)
      import.readings += static_cast<char>('a' + static_cast<int>(property.reading));
    // A purge must leave no key behind, and a track's file is often named after its object.
    if (!options_.object_key.empty())
      absl::StrReplaceAll({{Printable(options_.object_key), "KEY"}}, &import.name);
    Writing().AddReceipt(receipts.Issue(layout, source), import.Note());
  }
  report.columns = source.notes();
  for (auto& role : layout.Describe()) report.columns.push_back(std::move(role));
  report.warnings = layout.warnings;
  if (table.bad_rows) report.bad_rows_path = table.bad_rows->path();
}

Recognition::Match Importer::LastImportOf(Table& table, const Receipts& receipts) const {
  if (table.stream)
    FailInput(
        "the rows of a pipe leave no receipt, so they cannot be undone; drop them with a query");
  const std::optional<Recognition::Match> last = Recognise(table, receipts).last;
  if (!last) {
    FailInput(
        "{} is not imported with these options, so nothing was undone; 'pastdb imports' lists what "
        "is",
        table.report.name);
  }
  return *last;
}

void Importer::UndoRows(Table& table, const Recognition::Match& last) {
  std::vector<PropertyColumn>& properties = table.layout.properties;
  for (std::size_t i = 0; i < std::min(properties.size(), last.import.readings.size()); ++i)
    properties[i].reading =
        std::min(static_cast<Reading>(last.import.readings[i] - 'a'), Reading::kEmpty);
  table.imported_bytes = last.import.first_byte;
  table.report.has_earlier_parts = table.imported_bytes > 0;
  ReadRows(table, *table.open(), last.end);
}

ImportReport Importer::Undo(Service& database) {
  Receipts receipts(database);
  options_.skip_bad_rows = true;  // Any bad row was skipped by the import too.
  std::vector<std::pair<Table*, std::optional<Recognition::Match>>> imported;
  Micros last_command = kStartOfTime;
  for (Table& table : tables_) {
    if (table.layout.kind != TableKind::kEdges) continue;
    const Recognition::Match last = LastImportOf(table, receipts);
    last_command = std::max(last_command, last.import.time);
    imported.emplace_back(&table, last);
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
  for (auto& [table, last] : imported) {
    // Two files with the same content find the same receipt.
    if (undone.contains(last->id)) last = Recognise(*table, receipts).last;
    if (!last || last->import.time != last_command) {
      report_.left_alone.push_back(table->report.name);
      continue;
    }
    if (has_dropped_since) {
      table->report.warnings.emplace_back(
          "a query has dropped or changed something since that import; if that was one of its "
          "edges, an equal edge from elsewhere may have gone in its place");
    }
    UndoRows(*table, *last);
    undone.insert(last->id);
    transaction_->AddReceipt(last->id, receipts.Undo(*last));
    report_.files.push_back(table->report);
  }
  Commit();
  return std::move(report_);
}

void Importer::ReadRows(Table& table, TableSource& source, std::uint64_t end_offset) {
  FileReport& report = table.report;
  std::uint64_t position = table.layout.first_position;
  while (source.offset() < table.imported_bytes && !source.ended()) {
    if (const auto imported = source.Read(ReadDeadline::max(), table.imported_bytes))
      position += imported->CountPositions();
  }
  const bool skip_bad_rows = options_.skip_bad_rows || table.bad_rows != nullptr;
  ImportPipeline pipeline(source, end_offset);
  while (!pipeline.ended()) {
    pipeline.Run([&](TableChunk& chunk) { return ParseChunk(chunk, table.layout, skip_bad_rows); },
                 [&](ParsedChunk& chunk) {
                   Store(table, chunk, position);
                   position += chunk.positions;
                   progress_("reading " + report.name, pipeline.progress(), report.rows);
                 });
    if (table.stream) Commit();
  }
  if (const std::string failure = source.failure(); !failure.empty())
    FailInput("{}: {}", Where(table.layout, position), failure);
  if (report.rows == 0 && report.bad_rows > 0 && table.imported_bytes == 0)
    FailInput("every row is bad, starting with {}", report.first_bad_rows[0]);
}

void Importer::Store(Table& table, ParsedChunk& chunk, std::uint64_t first_position) {
  FileReport& report = table.report;
  EdgeBatch& rows = chunk.rows;
  try {
    if (table.layout.kind == TableKind::kEdges) {
      if (report_.an_object.empty() && rows.size() > 0)
        report_.an_object = ObjectKeyAt(rows.objects, 0);
      Writing().Add(std::move(rows), options_.moved_locations);
    } else {
      const bool objects = table.layout.kind == TableKind::kObjects;
      Writing().Add(VertexBatch{objects ? Label::kObject : Label::kLocation,
                                std::move(objects ? rows.objects : rows.locations),
                                std::move(rows.points), std::move(rows.properties)});
    }
  } catch (const RowError& error) {
    FailInput("{}: {}", Where(table.layout, first_position + chunk.row_positions[error.row()]),
              error.what());
  }
  report.rows += chunk.row_positions.size();
  report.bad_rows += chunk.bad_rows;
  report.row_warnings.Add(chunk.warnings);
  if (table.bad_rows) table.bad_rows->Add(chunk.bad_text);
  const auto named = [&](const BadRow& bad) {
    return Where(table.layout, first_position + bad.position) + bad.problem;
  };
  for (const BadRow& bad : chunk.first_bad_rows) {
    if (report.first_bad_rows.size() < kBadRowsShown) report.first_bad_rows.push_back(named(bad));
  }
  if (!chunk.stopped_at) return;
  if (table.stream) Commit();
  FailInput("{}", named(*chunk.stopped_at));
}

BulkWrite& Importer::Writing() {
  if (!transaction_) transaction_ = database_->BeginWrite();
  return *transaction_;
}

void Importer::Commit() {
  if (!transaction_) return;
  progress_("storing", std::nullopt, tables_.back().report.rows);
  const CommitReport stored = std::exchange(transaction_, nullptr)->Commit();
  has_committed_ = true;
  for (Table& table : tables_) {
    table.stored_rows = table.report.rows;
    if (table.bad_rows) table.bad_rows->Keep();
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

}  // namespace pastdb::io
