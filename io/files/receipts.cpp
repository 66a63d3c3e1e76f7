#include "io/files/receipts.h"

#include "base/text.h"

// A receipt's mark is a prefix, the number of receipts before it with that prefix, the length of
// the table's text, and a digest. Changing any of them would let stored files be imported twice.
namespace pastdb::files {
namespace {

// The same for any --keep order, and for a column given by name, by number or not at all.
std::string HowItIsRead(const Layout& layout) {
  std::string text = fmt::format(
      "{} {} {} {} {} {} {} {} {} {}\n{}\n", layout.has_header,
      static_cast<std::int64_t>(layout.object), static_cast<std::int64_t>(layout.location),
      static_cast<std::int64_t>(layout.time), static_cast<std::int64_t>(layout.clock),
      static_cast<std::int64_t>(layout.lat), static_cast<std::int64_t>(layout.lon),
      layout.snap_metres, layout.splits_moved, layout.zone.name(), layout.time_format.name());
  text += fmt::format("{} {} {}\n", layout.keeps_placeholders, layout.skips_zero_points,
                      DigestOf(layout.object_key));
  std::set<std::size_t> kept;
  for (const PropertyColumn& property : layout.properties) kept.insert(property.column);
  for (const std::size_t column : kept) text += fmt::format("{} ", column);
  return text;
}

std::string PrefixOf(const Layout& layout) {
  std::string prefix(MarkOf(layout.kind));
  if (layout.kind == TableKind::kEdges) prefix += DigestOf(HowItIsRead(layout) + layout.first_rows);
  return prefix;
}

constexpr std::size_t kCountDigits = 10;
constexpr std::size_t kLengthDigits = 18;

// The end of the receipt for what has been read of the table.
std::string Fingerprint(const Layout& layout, const TableFile& file) {
  return fmt::format("{:0{}}{}", file.bytes_given(), kLengthDigits,
                     DigestOf(HowItIsRead(layout) + file.DigestSoFar()));
}

bool EndsLine(std::string_view character) { return character == "\n" || character == "\r"; }

}  // namespace

ReceiptNotes Receipts::Under(const std::string& prefix) const {
  ReceiptNotes all = database_.Receipts(prefix);
  for (const auto& [mark, note] : issued_) {
    if (mark.starts_with(prefix)) all[mark.substr(prefix.size())] = note;
  }
  return all;
}

Recognition Receipts::Recognise(const Layout& layout,
                                absl::FunctionRef<std::unique_ptr<TableFile>()> open,
                                absl::FunctionRef<void(const TableFile&)> progress) const {
  const bool is_edges = layout.kind == TableKind::kEdges;
  const std::string prefix = PrefixOf(layout);
  std::map<std::string, Recognition::Match> fingerprints;  // From the shortest.
  for (const auto& [rest, note] : Under(prefix)) {
    if (!is_edges) fingerprints.clear();
    PastImport import = PastImport::OfNote(note);
    if (!import.is_undone && rest.size() > kCountDigits)
      fingerprints[rest.substr(kCountDigits)] = {prefix + rest, std::move(import)};
  }
  if (fingerprints.empty()) return {};
  const std::unique_ptr<TableFile> file = open();
  Recognition recognition{is_edges ? ImportState::kStartsAlike : ImportState::kNew};
  std::string chunk;
  for (auto& [fingerprint, match] : fingerprints) {
    const auto length =
        static_cast<std::uint64_t>(ParseInteger(fingerprint.substr(0, kLengthDigits)).value_or(0));
    while (file->bytes_given() < length && !file->ended()) {
      chunk = file->NextChunk(TimePoint::max(), length - file->bytes_given());
      progress(*file);
    }
    if (Fingerprint(layout, *file) != fingerprint) continue;
    match.end = length;
    if (!recognition.last || match.mark > recognition.last->mark) recognition.last = match;
    const std::string_view next = file->PeekByte();
    if (next.empty()) return {ImportState::kImported, 0, recognition.last};
    // A row that was caught half written has not merely grown.
    if (is_edges && (EndsLine(next) || chunk.ends_with('\n') || chunk.ends_with('\r')))
      recognition = {ImportState::kGrown, length, recognition.last};
  }
  return recognition;
}

std::string Receipts::Issue(const Layout& layout, const TableFile& file) {
  const std::string prefix = PrefixOf(layout);
  std::string mark = fmt::format("{}{:0{}}{}", prefix, Under(prefix).size(), kCountDigits,
                                 Fingerprint(layout, file));
  issued_[mark] = "";
  return mark;
}

}  // namespace pastdb::files
