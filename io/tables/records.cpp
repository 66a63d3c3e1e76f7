#include "io/tables/records.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/digits.h"
#include "base/text.h"
#include "io/bytes/stream.h"

namespace pastdb::io {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

// The result's lowest set bit lies in the first byte of `word` that equals `wanted`.
std::uint64_t FirstOf(char wanted, std::uint64_t word) {
  word ^= static_cast<std::uint8_t>(wanted) * kEachByte;
  return (word - kEachByte) & ~word & (128 * kEachByte);
}

// The cell's opening quote is just before `from`.
std::size_t ClosingQuote(std::string_view text, std::size_t from) {
  std::size_t quote = text.find('"', from);
  while (quote != kNone && quote + 1 < text.size() && text[quote + 1] == '"')
    quote = text.find('"', quote + 2);
  return quote;
}

}  // namespace

std::uint32_t LineBreaksIn(std::string_view text) {
  // A count that fits a byte lets the compiler add a whole vector of comparisons at once.
  constexpr std::size_t kBlockBytes = 240;
  std::uint32_t breaks = 0;
  for (std::size_t at = 0; at < text.size(); at += kBlockBytes) {
    std::uint8_t in_block = 0;
    for (const char c : text.substr(at, kBlockBytes)) in_block += c == '\n' ? 1 : 0;
    breaks += in_block;
  }
  for (std::size_t at = text.find('\r'); at != kNone; at = text.find('\r', at + 1)) {
    if (at + 1 == text.size() || text[at + 1] != '\n') ++breaks;
  }
  return breaks;
}

RecordReader::RecordReader(std::string_view text, char delimiter)
    : at_(text.begin()), end_(text.end()), delimiter_(delimiter) {
  for (const char c : {delimiter, '\n', '\r'}) ends_cell_[static_cast<unsigned char>(c)] = true;
}

inline std::string_view RecordReader::ReadPlain() {
  const char* const begin = at_;
  const char* end = begin;
  for (; end_ - end >= 8; end += 8) {
    const std::uint64_t word = WordOfBytes({end, 8});
    const std::uint64_t ends =
        FirstOf(delimiter_, word) | FirstOf('\n', word) | FirstOf('\r', word);
    if (ends == 0) continue;
    end += std::countr_zero(ends) / 8;
    break;
  }
  while (end != end_ && !ends_cell_[static_cast<unsigned char>(*end)]) ++end;
  at_ = end;
  while (end != begin && end[-1] == ' ') --end;
  return {begin, end};
}

std::string_view RecordReader::ReadQuoted() {
  const std::string_view after_quote(at_ + 1, end_);
  const std::size_t closing = ClosingQuote(after_quote, 0);
  const std::string_view inside = after_quote.substr(0, closing);
  breaks_in_quotes_ += LineBreaksIn(inside);
  at_ = closing == kNone ? end_ : inside.end() + 1;
  if (closing == kNone) fault_ = "a quote is never closed; close it, or remove it";
  if (!ReadPlain().empty())
    fault_ = "text follows a closing quote; write a quote inside quotes as \"\"";
  if (inside.find('"') == kNone) return inside;
  std::string& text = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) text += inside[i];
  return text;
}

bool RecordReader::Next() {
  while (at_ != end_) {
    // Files that were joined may each have brought a byte order mark.
    if (*at_ == kByteOrderMark[0] && std::string_view(at_, end_).starts_with(kByteOrderMark))
      at_ += kByteOrderMark.size();
    row_start_ = at_;
    row_line_ = lines_;
    breaks_in_quotes_ = 0;
    fault_ = {};
    std::size_t bytes = 0;
    std::size_t count = 0;
    for (;; ++at_) {
      while (at_ != end_ && *at_ == ' ') ++at_;
      const std::string_view cell = at_ != end_ && *at_ == '"' ? ReadQuoted() : ReadPlain();
      if (count == cells_.size()) cells_.resize((2 * count) + 1);
      cells_[count++] = cell;
      bytes += cell.size();
      if (at_ == end_ || *at_ != delimiter_) break;
    }
    count_ = count;
    lines_ += breaks_in_quotes_;
    if (at_ != end_) {
      at_ += std::string_view(at_, end_).starts_with("\r\n") ? 2 : 1;
      ++lines_;
    }
    if (bytes > 0 || !fault_.empty()) return true;
  }
  return false;
}

std::size_t WholeRows(std::string_view text, char delimiter) {
  // A last CR may be half of a CRLF.
  if (text.ends_with('\r')) text.remove_suffix(1);
  std::size_t whole = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t quote = text.find('"', at);
    const std::size_t line_end = text.substr(at, quote - at).find_last_of("\r\n");
    if (line_end != kNone) whole = at + line_end + 1;
    if (quote == kNone) break;
    const std::size_t before = text.substr(0, quote).find_last_not_of(' ');
    const bool opens = before == kNone || text[before] == delimiter || IsLineEnd(text[before]);
    const std::size_t last = opens ? ClosingQuote(text, quote + 1) : quote;
    if (last == kNone) break;
    at = last + 1;
  }
  return whole;
}

void AppendCell(std::string_view cell, char delimiter, std::string& out) {
  const auto is_special = [&](char c) {
    return c == delimiter || c == '"' || c == ';' || (c >= '\t' && c <= ' ');
  };
  if (std::ranges::any_of(cell, is_special)) return AppendQuotedCell(cell, out);
  out += cell;
}

void AppendQuotedCell(std::string_view cell, std::string& out) {
  out += '"';
  for (const char c : cell) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

void AppendRecord(TextRow cells, char delimiter, std::string& out) {
  for (const std::string_view& cell : cells) {
    if (&cell != cells.data()) out += delimiter;
    AppendCell(cell, delimiter, out);
  }
  out += '\n';
}

bool StartsAsFormula(std::string_view text) {
  return text.substr(0, 1).find_first_of("\t\r") == 0 ||
         Trim(text).substr(0, 1).find_first_of("=+-@") == 0;
}

}  // namespace pastdb::io
