#include "io/tables/delimited_source.h"

#include <algorithm>

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "io/tables/delimited_chunk.h"
#include "io/tables/dialect.h"
#include "io/tables/export_form.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::io {
namespace {

class DelimitedSource : public TextSource {
 public:
  DelimitedSource(TextInput file, const std::string& name, TableKind kind,
                  const ImportOptions& options)
      : TextSource(std::move(file)), least_lines_(options.no_header ? 1 : 2) {
    if (RecordReader first(PeekStart(), ','); !first.Next() || !KindOfExport(first.cells()))
      FindTable(kind, options);
    TakeSample();
    ReadHeader(name, kind, options);
  }

  std::unique_ptr<TableChunk> Sample() override {
    return std::make_unique<DelimitedChunk>(pending_.substr(0, sample_bytes_), true, info_, shape_);
  }

  std::unique_ptr<TableChunk> Read(ReadDeadline deadline, std::uint64_t end_offset) override {
    pending_.reserve(2 * kChunkBytes);
    while (pending_.size() < kChunkBytes && file_.text->Read(pending_, deadline)) {
    }
    std::size_t whole = WholeBytes();
    for (bool more = true; more && whole == 0 && pending_.size() <= limits::kRowBytes;) {
      more = file_.text->Read(pending_, deadline);
      whole = WholeBytes();
    }
    is_overlong_ = whole == 0 && pending_.size() > limits::kRowBytes;
    whole = std::min<std::uint64_t>(whole, end_offset - offset());
    if (whole == 0) return nullptr;
    std::string text = std::exchange(pending_, pending_.substr(whole));
    text.resize(whole);
    const bool is_first = offset() == 0;
    AddContent(text);
    last_byte_ = text.back();
    return std::make_unique<DelimitedChunk>(std::move(text), is_first, info_, shape_);
  }

  bool ended() const override { return is_overlong_ || (file_.text->ended() && pending_.empty()); }

  Remainder PeekRemainder() override {
    const std::string_view rest = pending_.empty() ? file_.text->Peek(1) : pending_;
    if (rest.empty()) return Remainder::kNothing;
    return IsLineEnd(last_byte_) || IsLineEnd(rest[0]) ? Remainder::kRows : Remainder::kPartOfRow;
  }

  void Wait() override { file_.text->Read(pending_); }

  Notes notes() const override {
    Notes notes = TextSource::notes();
    notes.insert(notes.end(), dialect_notes_.begin(), dialect_notes_.end());
    return notes;
  }

  std::string failure() const override {
    if (!is_overlong_) return {};
    return fmt::format("the row is longer than {}; look for an unclosed quote",
                       FormatBytes(limits::kRowBytes));
  }

 private:
  // The whole lines at the start of the text that is still unread.
  std::string_view PeekStart() const {
    const std::string_view start = file_.text->PeekLines(kSampleBytes, least_lines_);
    const std::size_t end = start.find_first_of("\r\n", kSampleBytes);
    return start.substr(0, end == std::string_view::npos ? end : end + 1);
  }

  // Detects the dialect, and skips the titles and comments above the header.
  void FindTable(TableKind kind, const ImportOptions& options) {
    Dialect dialect = DetectDialect(PeekStart(), kind, options);
    info_.delimiter = dialect.delimiter;
    if (dialect.alignment) file_.text = AlignedAsTabs(std::move(file_.text), *dialect.alignment);
    const std::string_view start = PeekStart();
    const std::string preamble(start.substr(0, PreambleOf(start, info_.delimiter, kind, options)));
    file_.text->Skip(preamble.size());
    info_.first_position = 1 + LineBreaksIn(preamble);
    for (const auto line : absl::StrSplit(preamble, absl::ByAnyChar("\r\n"), absl::SkipEmpty()))
      shape_.preamble.emplace(Trim({line.data(), line.size()}));
    if (const std::string_view above = Trim(preamble); !above.empty()) {
      dialect_notes_.emplace_back(
          "above it",
          fmt::format("{} passed over, from {}", CountOf(LineBreaksIn(above) + 1, "line"),
                      Quoted(above.substr(0, above.find_first_of("\r\n")))));
    }
    if (dialect.alignment) dialect_notes_.emplace_back("cells", "set apart by spaces");
  }

  std::size_t WholeWithin(std::size_t bytes) const {
    return WholeRows(std::string_view(pending_).substr(0, bytes), info_.delimiter);
  }

  bool HasWholeTable() const { return file_.text->ended() && pending_.size() <= limits::kRowBytes; }

  std::size_t WholeBytes() const {
    return HasWholeTable() ? pending_.size() : WholeWithin(limits::kRowBytes + 1);
  }

  void TakeSample() {
    const auto has_row_within = [&](std::size_t bytes) {
      return std::cmp_greater_equal(LineBreaksIn({pending_.data(), WholeWithin(bytes)}),
                                    least_lines_);
    };
    PeekStart();
    while (file_.text->Read(pending_) && !has_row_within(SIZE_MAX) &&
           pending_.size() <= 2 * limits::kRowBytes) {
    }
    file_.text->Peek(1, ReadDeadline::clock::now());  // To learn whether the text has ended.
    sample_bytes_ =
        HasWholeTable()
            ? pending_.size()
            : WholeWithin(has_row_within(kSampleBytes) ? kSampleBytes : 2 * limits::kRowBytes);
  }

  void ReadHeader(const std::string& name, TableKind kind, const ImportOptions& options) {
    RecordReader rows({pending_.data(), sample_bytes_}, info_.delimiter);
    if (!rows.Next()) {
      if (pending_.size() == sample_bytes_)
        FailInput("{} is empty; check that it is the right file", name);
      FailInput("{}: no row ends within the first {}; look for an unclosed quote", name,
                FormatBytes(limits::kRowBytes));
    }
    const TextRow first = rows.cells();
    if (!rows.fault().empty()) FailInput("{}, line {}: {}", name, rows.line() + 1, rows.fault());
    if (first.size() > limits::kFileColumns) {
      FailInput("{} has {}, and the limit is {}; leave some out", name,
                CountOf(first.size(), "column"), limits::kFileColumns);
    }
    info_.exported = KindOfExport(first);
    info_.has_header = info_.exported || LooksLikeHeader(first, kind, options);
    std::vector<std::string> names(first.size());
    if (info_.has_header) names.assign(first.begin(), first.end());
    if (!std::ranges::all_of(names, IsUtf8))
      FailInput("{}: the header is not in the encoding of the rest; give --encoding", name);
    std::size_t named = names.size();
    while (named > 0 && names[named - 1].empty()) --named;
    shape_.least_cells = named > 0 ? named : names.size();
    shape_.has_times = kind == TableKind::kEdges;
    info_.header = Header(name, std::move(names));
    info_.position_name = "line";
    info_.first_rows = fmt::format("{}", fmt::join(first, "\n"));
    if (rows.Next()) info_.first_rows += fmt::format("\n{}", fmt::join(rows.cells(), "\n"));
  }

  int least_lines_;  // That show a row.
  RowShape shape_;
  Notes dialect_notes_;
  std::string pending_;
  std::size_t sample_bytes_ = 0;  // At the start of `pending_`.
  char last_byte_ = 0;
  bool is_overlong_ = false;
};

}  // namespace

std::unique_ptr<TableSource> OpenDelimited(TextInput file, const std::string& name, TableKind kind,
                                           const ImportOptions& options) {
  return std::make_unique<DelimitedSource>(std::move(file), name, kind, options);
}

}  // namespace pastdb::io
