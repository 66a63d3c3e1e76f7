#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// Delimited text, as in RFC 4180 but with any line ends. A quote opens a cell only at its start.
namespace pastdb::io {

using TextRow = std::span<const std::string_view>;

// Splits text into rows of cells. Blank rows are passed over, and spaces round a cell are dropped
// unless they are inside its quotes.
class RecordReader {
 public:
  RecordReader(std::string_view text, char delimiter);

  // False at the end.
  bool Next();

  // The span is valid until the next call of Next, and its text as long as the reader.
  TextRow cells() const { return {cells_.data(), count_}; }

  // The row as it is written, with its line end.
  std::string_view text() const { return {row_start_, at_}; }

  // Empty, or what is wrong with the quotes of the last cell.
  std::string_view fault() const { return fault_; }

  // The number of line breaks before this row.
  std::uint32_t line() const { return row_line_; }

  std::uint32_t breaks_in_quotes() const { return breaks_in_quotes_; }

 private:
  std::string_view ReadPlain();
  std::string_view ReadQuoted();

  const char* at_;
  const char* end_;
  const char* row_start_ = at_;
  char delimiter_;
  std::array<bool, 256> ends_cell_{};
  std::vector<std::string_view> cells_;
  std::size_t count_ = 0;
  std::deque<std::string> unescaped_;
  std::string_view fault_;
  std::uint32_t row_line_ = 0;
  std::uint32_t lines_ = 0;
  std::uint32_t breaks_in_quotes_ = 0;
};

// The size of the whole rows at the start of `text`, with their line ends.
std::size_t WholeRows(std::string_view text, char delimiter);

constexpr bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

std::uint32_t LineBreaksIn(std::string_view text);

// Writes a row that RecordReader reads back exactly, and a spreadsheet does not split elsewhere.
void AppendRecord(TextRow cells, char delimiter, std::string& out);
void AppendCell(std::string_view cell, char delimiter, std::string& out);
void AppendQuotedCell(std::string_view cell, std::string& out);

// Whether a spreadsheet would run a cell with this text as a formula, unless it is a number.
bool StartsAsFormula(std::string_view text);

}  // namespace pastdb::io
