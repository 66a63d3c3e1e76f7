#include "io/files/table_file.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "io/files/export_reader.h"
#include "io/files/file_kind.h"
#include "io/files/json_records.h"
#include "io/files/json_table.h"
#include "io/files/shape.h"
#include "model/limits.h"

namespace pastdb::files {
namespace {

constexpr std::size_t kSampleBytes = 64 << 10;
constexpr std::size_t kChunkBytes = 512 << 10;

void DropStart(Stream& stream, std::size_t bytes) {
  std::string start;
  if (bytes > 0) stream.Read(start);
  stream.Unread(std::string_view(start).substr(bytes));
}

// The whole lines at its start.
std::string_view SampleOf(Stream& stream, const ImportOptions& options) {
  const std::string_view start = stream.PeekLines(kSampleBytes, options.no_header ? 1 : 2);
  if (start.size() <= kSampleBytes) return start;
  const std::size_t end = start.find_first_of("\r\n", kSampleBytes);
  return start.substr(0, end == std::string_view::npos ? end : end + 1);
}

}  // namespace

void TableFile::OpenText(const Origin& origin, const ImportOptions& options) {
  auto [content, input] = Open(origin);
  if (const KnownKind known = KindOf(*content); known.kind == FileKind::kForeign) {
    FailInput("{} is {}, which pastdb does not read; save it as CSV or JSON", name_, known.name);
  } else if (known.kind != FileKind::kText) {
    FailInput("{} is {}, which cannot come through a pipe; save it, and name the file", name_,
              known.name);
  }
  const bool is_converted = origin.converted_in && !origin.member;
  auto decoder =
      std::make_unique<Decoder>(std::move(content), is_converted ? "" : options.encoding);
  input_ = input;
  decoder_ = decoder.get();
  text_ = std::move(decoder);
  if (text_->PeekLines(kByteOrderMark.size(), 1).starts_with(kByteOrderMark))
    DropStart(*text_, kByteOrderMark.size());
  const std::string_view start = text_->PeekLines(limits::kRowBytes, 1);
  const std::string_view line = start.substr(0, start.find('\n'));
  if (line.find('\0') != std::string_view::npos) {
    FailInput("{} holds zero bytes, so it is not text; save it as CSV, or give its --encoding",
              name_);
  }
  if (origin.has_false_header) return DropStart(*text_, std::min(line.size() + 1, start.size()));
  std::string_view rest = start;
  while (StartsAsComment(rest)) rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
  is_json_ = StartsAsJson(rest);
  if (is_json_) DropStart(*text_, start.size() - rest.size());
}

TableFile::TableFile(Origin& origin, TableKind kind, const ImportOptions& options)
    : name_(origin.name) {
  OpenText(origin, options);
  if (is_json_) {
    if (origin.json_columns.empty()) {
      origin.json_columns = JsonColumns(*text_, is_pipe(), name_);
      if (!is_pipe()) OpenText(origin, options);
    }
    text_ = JsonAsTable(std::move(text_), origin.json_columns, name_);
  } else if (RecordReader header(SampleOf(*text_, options), ',');
             !header.Next() || !KindOfExport(header.cells())) {
    Dialect dialect = DetectDialect(SampleOf(*text_, options), kind, options);
    delimiter_ = dialect.delimiter;
    is_aligned_ = dialect.alignment.has_value();
    if (is_aligned_) text_ = AlignedAsTabs(std::move(text_), std::move(*dialect.alignment));
    const std::string_view start = SampleOf(*text_, options);
    preamble_ = start.substr(0, PreambleOf(start, delimiter_, kind, options));
    DropStart(*text_, preamble_.size());
  }
  TakeSample(options);
}

void TableFile::TakeSample(const ImportOptions& options) {
  const auto whole_within = [&](std::size_t bytes) {
    return std::string_view(pending_).substr(
        0, WholeRows(std::string_view(pending_).substr(0, bytes), delimiter_));
  };
  const auto has_a_row = [&](std::string_view rows) {
    return LineBreaksIn(rows) > (options.no_header ? 0 : 1);
  };
  SampleOf(*text_, options);
  while (text_->Read(pending_) && !has_a_row(whole_within(SIZE_MAX)) &&
         pending_.size() <= 2 * limits::kRowBytes) {
  }
  text_->Peek(1, TimePoint::clock::now());  // To learn whether that was all.
  if (text_->ended() && pending_.size() <= limits::kRowBytes) {
    sample_ = pending_;
  } else {
    sample_ =
        whole_within(has_a_row(whole_within(kSampleBytes)) ? kSampleBytes : 2 * limits::kRowBytes);
  }
}

std::size_t TableFile::WholeBytes() const {
  if (text_->ended() && pending_.size() <= limits::kRowBytes) return pending_.size();
  return WholeRows(std::string_view(pending_).substr(0, limits::kRowBytes + 1), delimiter_);
}

std::string TableFile::NextChunk(TimePoint deadline, std::uint64_t most_bytes) {
  most_bytes = std::min(most_bytes, end_ - bytes_given_);
  pending_.reserve(2 * kChunkBytes);
  while (pending_.size() < kChunkBytes && text_->Read(pending_, deadline)) {
  }
  std::size_t whole = WholeBytes();
  while (whole == 0 && pending_.size() <= limits::kRowBytes) {
    const bool more = text_->Read(pending_, deadline);
    whole = WholeBytes();
    if (!more) break;
  }
  overlong_ = whole == 0 && pending_.size() > limits::kRowBytes;
  whole = std::min<std::uint64_t>(whole, most_bytes);
  std::string chunk = std::exchange(pending_, pending_.substr(whole));
  chunk.resize(whole);
  digest_.Add(chunk);
  bytes_given_ += whole;
  return chunk;
}

}  // namespace pastdb::files
