#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/interface.h"
#include "io/bytes/digest.h"
#include "io/bytes/stream.h"
#include "io/tables/header.h"
#include "io/tables/options.h"
#include "io/values/cell.h"

// The one interface through which the importer reads every format. A source hands out chunks in
// order, and each chunk decodes into batches of typed columns, on any thread.
//
// A row's *position* is the number by which messages name the row, such as its line.
namespace pastdb::io {

// How much of a table's start is used to infer its dialect and the roles of its columns.
inline constexpr std::size_t kSampleBytes = 64 << 10;

// A chunk of this size is worth a task, and stays in a core's cache.
inline constexpr std::size_t kChunkBytes = 512 << 10;

// What a source knows about its table before any row is read.
struct TableInfo {
  Header header;
  bool has_header = true;
  std::optional<TableKind> exported;  // Set if `pastdb export` wrote the table.
  bool is_stream = false;             // A stream can be read only once, and may pause.
  char delimiter = ',';               // Between the cells of bad rows that are saved.
  std::string_view position_name = "row";
  std::uint64_t first_position = 1;
  std::string first_rows;  // The cells of the first two rows. Receipts are looked up by them.
};

// Why a source could not decode a row.
struct RowDefect {
  std::string problem;  // Empty if the row is only filler, such as a repeated header.
  std::optional<std::size_t> column;
  bool lacks_cells = false;
};

// Consecutive rows. Every column has a cell for each row, even for a row with a defect.
struct TableBatch {
  std::vector<std::vector<Cell>> columns;
  std::vector<std::uint32_t> positions;      // Counted from 0 at the start of the chunk.
  std::map<std::size_t, RowDefect> defects;  // By row.
  bool is_utf8 = true;                       // If false, some text may be invalid.

  std::size_t size() const { return positions.size(); }
  void Resize(std::size_t rows);

  const RowDefect* DefectOf(std::size_t row) const {
    const auto found = defects.empty() ? defects.end() : defects.find(row);
    return found == defects.end() ? nullptr : &found->second;
  }
};

// What a format can tell about a row that the importer rejects.
struct RejectedRow {
  std::string text;        // For --save-bad-rows, with a line end.
  bool is_filler = false;  // A comment, rule or title, which is no error.
  std::string hazard;      // Why other rows may be misread too, so that skipping is unsafe.
};

// Whole rows that decode independently of other chunks. A chunk must not outlive its source.
class TableChunk : public Interface {
 public:
  // Null after the last batch. The batch and its text are valid until the next call.
  virtual const TableBatch* NextBatch() = 0;

  // How many positions the chunk covers, with those that hold no row.
  virtual std::uint32_t CountPositions() const = 0;

  // For a row of the latest batch. The default writes the row's cells as CSV.
  virtual RejectedRow Inspect(const TableBatch& batch, std::size_t row) const;
};

// One pass over a table, used by one thread at a time.
//
// A table's *content* is a string of bytes that identifies its rows, and that only grows when rows
// are appended. A receipt holds the length and the digest of the content, so each format must keep
// the content that it has been released with. A stream gets no receipt, and needs no content.
class TableSource : public Interface {
 public:
  enum class Remainder : std::uint8_t { kNothing, kRows, kPartOfRow };
  using Notes = std::vector<std::pair<std::string, std::string>>;

  const TableInfo& info() const { return info_; }

  // The first rows, which Read returns again. Call it only before Read.
  virtual std::unique_ptr<TableChunk> Sample() = 0;

  // Null at the end, or if a stream has no whole row by the deadline. The chunk stops where the
  // content reaches `end_offset`.
  virtual std::unique_ptr<TableChunk> Read(ReadDeadline deadline, std::uint64_t end_offset) = 0;

  virtual bool ended() const = 0;

  // What follows the content that has been read.
  virtual Remainder PeekRemainder() { return ended() ? Remainder::kNothing : Remainder::kRows; }

  // Blocks until a paused stream has more, or ends.
  virtual void Wait() {}

  // From 0 to 1, if known.
  virtual std::optional<double> progress() const { return std::nullopt; }

  // Labelled remarks for the summary, such as a guessed encoding. Complete once all is read.
  virtual Notes notes() const { return {}; }

  // Not empty if the table has ended early, at a row that cannot be read or skipped.
  virtual std::string failure() const { return {}; }

  // The length and the digest of the content that has been read.
  std::uint64_t offset() const { return offset_; }
  std::string digest() const { return digest_.Bytes(); }

 protected:
  void AddContent(std::string_view bytes) {
    digest_.Add(bytes);
    offset_ += bytes.size();
  }

  TableInfo info_;

 private:
  std::uint64_t offset_ = 0;
  Digest digest_;
};

// Starts a pass over a table. It is called only once for a stream.
using TableOpener = std::function<std::unique_ptr<TableSource>()>;

}  // namespace pastdb::io
