#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/service.h"
#include "io/import/receipts.h"
#include "io/import/row_parser.h"

namespace pastdb::io {

struct FileReport {
  std::string name;
  ImportState import_state = ImportState::kNew;
  std::vector<std::pair<std::string, std::string>> columns;  // See Layout::Describe.
  std::uint64_t rows = 0;
  std::uint64_t bad_rows = 0;
  std::vector<std::string> first_bad_rows;
  bool has_earlier_parts = false;  // The start of this log came with another import.
  std::string bad_rows_path;       // Where the bad rows were saved.
  ValueWarnings row_warnings;
  std::vector<std::string> warnings;
};

struct ImportReport {
  std::vector<FileReport> files;
  std::vector<std::string> left_out;    // Files in a folder or an archive that hold no table.
  std::vector<std::string> left_alone;  // Not undone, since the last command did not store them.
  CommitReport stored;
  std::string an_object;  // The object key of the first edge.
};

// What is being done, and how much of it is done if that is known.
using ProgressSink = std::function<void(std::string_view activity, std::optional<double> fraction,
                                        std::uint64_t rows)>;

// Loads the tables of one command atomically, with a receipt for each, by which a repeated import
// is recognised. A stream's rows are committed as they arrive.
class Importer {
 public:
  // Opens the tables and chooses their columns, so that most mistakes show before a database is
  // made. `edge_tables` come from elsewhere than files, and are loaded after those of `options`.
  Importer(ImportOptions options, ProgressSink progress, std::vector<TableOpener> edge_tables = {});
  Importer(const Importer&) = delete;
  Importer& operator=(const Importer&) = delete;
  ~Importer();

  // Call one of these, once.
  ImportReport Run(IngestService& database);

  // Removes the edges that were added by the last command that imported any of the edge tables.
  // Fails if one of the tables is not imported.
  ImportReport Undo(Service& database);

 private:
  struct Table;

  void AddFiles(const std::string& path, TableKind kind);
  void AddTable(TableOpener open, TableKind kind);
  void SettleDates();
  void InferDatesOf(Table& table) const;
  Recognition Recognise(Table& table, const Receipts& receipts) const;
  bool IsImported(Table& table, const Receipts& receipts) const;
  void InferTypes(Table& table) const;
  void ShareTypes();
  Recognition::Match LastImportOf(Table& table, const Receipts& receipts) const;
  void UndoRows(Table& table, const Recognition::Match& last);
  void Load(Table& table, Receipts& receipts);
  void ReadRows(Table& table, TableSource& source, std::uint64_t end_offset);
  void Store(Table& table, ParsedChunk& chunk, std::uint64_t first_position);
  std::string RecoveryAdvice(const Table& table) const;
  BulkWrite& Writing();
  void Commit();

  ImportOptions options_;
  ProgressSink progress_;
  Micros began_ = Now();  // In each receipt, so that the files of one command are known as such.
  std::vector<Table> tables_;
  IngestService* database_ = nullptr;
  std::unique_ptr<BulkWrite> transaction_;
  bool has_committed_ = false;
  ImportReport report_;
};

}  // namespace pastdb::io
