#include "io/tables/json_source.h"

#include <algorithm>
#include <deque>
#include <memory_resource>

#include <boost/unordered/unordered_flat_map.hpp>
#include <fmt/format.h>

#include "base/digits.h"
#include "base/error.h"
#include "base/text.h"
#include "io/tables/dialect.h"
#include "io/tables/export_form.h"
#include "io/tables/json_flattener.h"
#include "io/tables/json_records.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

using ColumnNumbers = boost::unordered_flat_map<std::string, std::size_t>;

// Files that were converted from CSV often have a byte order mark in their first name.
void DropByteOrderMark(std::string_view content, std::string_view& first_cell) {
  if (content.starts_with(kByteOrderMark)) first_cell.remove_prefix(kByteOrderMark.size());
}

// Holds rows that are already decoded, since a record's content is known only once it is parsed.
class JsonChunk : public TableChunk {
 public:
  explicit JsonChunk(std::size_t width) { batch.columns.resize(width); }

  const TableBatch* NextBatch() override {
    return std::exchange(is_taken_, true) || batch.size() == 0 ? nullptr : &batch;
  }
  std::uint32_t CountPositions() const override { return records; }

  // Only a value that prints back as it was written gets a type. The importer judges the others,
  // since 1.50 may be a key, and a string may hold a number or a time.
  Cell Keep(std::string_view text, bool is_bare) {
    constexpr std::size_t kExactDigits = 15;
    if (is_bare && (text == "true" || text == "false"))
      return {Type::kBoolean, text == "true" ? 1U : 0U};
    if (const std::uint64_t number = is_bare ? ParseDigits(text) : kNotDigits;
        number != kNotDigits && text.size() <= kExactDigits && (text[0] != '0' || text.size() == 1))
      return {Type::kInteger, number};
    if (text.empty()) return Cell::Untyped("");
    auto* copy = static_cast<char*>(text_.allocate(text.size(), 1));
    return Cell::Untyped({copy, text.copy(copy, text.size())});
  }

  TableBatch batch;
  std::uint32_t records = 0;

 private:
  std::pmr::monotonic_buffer_resource text_;
  bool is_taken_ = false;
};

class JsonSource : public TextSource {
 public:
  JsonSource(TextInput file, const std::string& name, const std::vector<std::string>& columns)
      : TextSource(std::move(file)), splitter_(*file_.text, name) {
    for (const std::string& column : columns) numbers_.emplace(column, numbers_.size());
    std::vector<std::string_view> names(columns.begin(), columns.end());
    AppendRecord(names, ',', header_content_);
    DropByteOrderMark(header_content_, names[0]);
    info_.header = Header(name, {names.begin(), names.end()});
    info_.exported = KindOfExport(names);
    info_.position_name = "record";
    info_.first_rows = fmt::format("{}", fmt::join(names, "\n"));
    JsonChunk first(names.size());
    while (first.batch.size() == 0 &&
           (first.records < records_.size() || SplitMore(ReadDeadline::max())))
      Decode(records_[first.records], first);
    if (first.batch.size() > 0) info_.first_rows += fmt::format("\n{}", fmt::join(cells_, "\n"));
    sample_deadline_ = ReadDeadline::clock::now() + kPipePause;
  }

  // All of a small table, and otherwise the rows within kSampleBytes of content.
  std::unique_ptr<TableChunk> Sample() override {
    auto chunk = std::make_unique<JsonChunk>(numbers_.size());
    std::size_t bytes = header_content_.size();
    std::size_t rows_within = 0;
    while (bytes <= limits::kRowBytes && (chunk->records < records_.size() ||
                                          (bytes < kSampleBytes && SplitMore(sample_deadline_)))) {
      bytes += Decode(records_[chunk->records], *chunk).size();
      if (bytes <= kSampleBytes) rows_within = chunk->batch.size();
    }
    const bool is_whole = bytes <= limits::kRowBytes && !SplitMore(sample_deadline_) && is_split_;
    if (!is_whole && rows_within > 0) chunk->batch.Resize(rows_within);
    return chunk;
  }

  std::unique_ptr<TableChunk> Read(ReadDeadline deadline, std::uint64_t end_offset) override {
    if (offset() == 0) AddContent(header_content_);
    auto chunk = std::make_unique<JsonChunk>(numbers_.size());
    end_offset = std::min(end_offset, offset() + kChunkBytes);
    while (offset() < end_offset && chunk->records * numbers_.size() < kChunkBytes / sizeof(Cell) &&
           (!records_.empty() || SplitMore(deadline))) {
      AddContent(Decode(records_.front(), *chunk));
      records_.pop_front();
    }
    return chunk->records > 0 ? std::move(chunk) : nullptr;
  }

  bool ended() const override { return is_split_ && records_.empty(); }

  Remainder PeekRemainder() override {
    Wait();
    return TextSource::PeekRemainder();
  }

  void Wait() override {
    if (records_.empty()) SplitMore(ReadDeadline::max());
  }

 private:
  // Returns whether it added to `records_`.
  bool SplitMore(ReadDeadline deadline) {
    const std::size_t before = records_.size();
    while (records_.size() == before && !is_split_) {
      if (!file_.text->Read(unsplit_, deadline)) {
        is_split_ = file_.text->ended();
        if (!is_split_) break;
      }
      splitter_.Split(unsplit_, is_split_,
                      [&](std::string_view record) { records_.emplace_back(record); });
    }
    return records_.size() > before;
  }

  // Fills `cells_` and `is_bare_`. A record that is no object becomes one cell.
  bool PlaceMembers(std::string_view record) {
    const std::vector<JsonMember>* members = flattener_.Flatten(record);
    cells_.assign(members != nullptr ? numbers_.size() : 1, members != nullptr ? "" : record);
    is_bare_.assign(cells_.size(), false);
    if (members == nullptr) return false;
    for (const JsonMember& member : *members) {
      if (const auto number = numbers_.find(member.name); number != numbers_.end()) {
        cells_[number->second] = member.text;
        is_bare_[number->second] = member.is_bare;
      } else if (!member.text.empty()) {
        FailInput(
            "{}: {} is in a later record, but in none of the first; import it from a file, "
            "or give the first record every name",
            info_.header.file(), Quoted(member.name));
      }
    }
    return true;
  }

  // Adds the record's row to `chunk`, unless every cell is empty. Returns the record's content.
  std::string_view Decode(std::string_view record, JsonChunk& chunk) {
    const bool is_object = PlaceMembers(record);
    content_.clear();
    AppendRecord(cells_, ',', content_);
    DropByteOrderMark(content_, cells_[0]);
    const std::uint32_t position = chunk.records++;
    if (std::ranges::all_of(cells_, &std::string_view::empty)) return content_;
    TableBatch& batch = chunk.batch;
    if (!is_object) {
      RowDefect& defect = batch.defects[batch.size()] = {.lacks_cells = true};
      if (!StartsAsComment(cells_[0]))
        defect.problem =
            Quoted(cells_[0]) + " is not a JSON object; look for a stray comma or quote";
    }
    batch.positions.push_back(position);
    for (std::size_t i = 0; i < batch.columns.size(); ++i)
      batch.columns[i].push_back(i < cells_.size() ? chunk.Keep(cells_[i], is_bare_[i]) : Cell());
    return content_;
  }

  JsonRecords splitter_;
  JsonFlattener flattener_;
  ColumnNumbers numbers_;
  std::string header_content_;
  ReadDeadline sample_deadline_;
  std::string unsplit_;
  bool is_split_ = false;  // The text has ended, and all its records are in `records_` or read.
  std::deque<std::string> records_;

  // Of the record that was decoded last.
  std::vector<std::string_view> cells_;
  std::vector<bool> is_bare_;
  std::string content_;
};

}  // namespace

std::vector<std::string> JsonColumns(const TextInput& file, const std::string& name) {
  Stream& json = *file.text;
  JsonRecords splitter(json, name);
  JsonFlattener flattener;
  ColumnNumbers numbers;
  std::vector<std::string> columns;
  const auto add = [&](std::string_view record) {
    const std::vector<JsonMember>* members = flattener.Flatten(record);
    if (members == nullptr) return;
    for (const JsonMember& member : *members) {
      if (!numbers.try_emplace(member.name, columns.size()).second) continue;
      if (columns.size() == limits::kFileColumns) {
        FailInput("{} has more than {} names in its records; leave some out", name,
                  FormatCount(limits::kFileColumns));
      }
      columns.push_back(member.name);
    }
  };
  std::string text;
  if (file.is_pipe()) {
    for (std::size_t seen = 0; columns.empty() && seen < 2 * limits::kRowBytes;) {
      const std::string_view more = json.Peek(seen + 1).substr(seen);
      if (more.empty()) break;
      seen += more.size();
      splitter.Split(text += more, false, add);
    }
  } else {
    while (json.Read(text)) splitter.Split(text, false, add);
    splitter.Split(text, true, add);
  }
  if (columns.empty()) FailInput("{} has no JSON record; check that it is the right file", name);
  return columns;
}

std::unique_ptr<TableSource> OpenJson(TextInput file, const std::string& name,
                                      const std::vector<std::string>& columns) {
  return std::make_unique<JsonSource>(std::move(file), name, columns);
}

}  // namespace pastdb::io
