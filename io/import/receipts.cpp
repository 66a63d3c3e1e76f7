#include "io/import/receipts.h"

#include <set>

#include "base/text.h"

// A receipt's id is a prefix, the number of receipts before it with that prefix, the length of
// the table's content, and a digest. Changing any of them would let stored files be imported twice.
namespace pastdb::io {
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
  std::string prefix(ReceiptPrefixOf(layout.kind));
  if (layout.kind == TableKind::kEdges) prefix += DigestOf(HowItIsRead(layout) + layout.first_rows);
  return prefix;
}

constexpr std::size_t kCountDigits = 10;
constexpr std::size_t kLengthDigits = 18;

// The end of the receipt for what has been read of the table.
std::string Fingerprint(const Layout& layout, const TableSource& source) {
  return fmt::format("{:0{}}{}", source.offset(), kLengthDigits,
                     DigestOf(HowItIsRead(layout) + source.digest()));
}

}  // namespace

ReceiptNotes Receipts::Under(const std::string& prefix) const {
  ReceiptNotes all = database_.Receipts(prefix);
  for (const auto& [id, note] : issued_) {
    if (id.starts_with(prefix)) all[id.substr(prefix.size())] = note;
  }
  return all;
}

Recognition Receipts::Recognise(const Layout& layout, const TableOpener& open,
                                absl::FunctionRef<void(const TableSource&)> progress) const {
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
  const std::unique_ptr<TableSource> source = open();
  Recognition recognition{is_edges ? ImportState::kSamePrefix : ImportState::kNew};
  for (auto& [fingerprint, match] : fingerprints) {
    const auto length =
        static_cast<std::uint64_t>(ParseInteger(fingerprint.substr(0, kLengthDigits)).value_or(0));
    while (source->offset() < length && !source->ended()) {
      source->Read(ReadDeadline::max(), length);
      progress(*source);
    }
    if (Fingerprint(layout, *source) != fingerprint) continue;
    match.end = length;
    if (!recognition.last || match.id > recognition.last->id) recognition.last = match;
    const TableSource::Remainder rest = source->PeekRemainder();
    if (rest == TableSource::Remainder::kNothing)
      return {ImportState::kImported, 0, recognition.last};
    // A table whose last imported row was half written has changed, and not only grown.
    if (is_edges && rest == TableSource::Remainder::kRows)
      recognition = {ImportState::kGrown, length, recognition.last};
  }
  return recognition;
}

std::string Receipts::Issue(const Layout& layout, const TableSource& source) {
  const std::string prefix = PrefixOf(layout);
  std::string id = fmt::format("{}{:0{}}{}", prefix, Under(prefix).size(), kCountDigits,
                               Fingerprint(layout, source));
  issued_[id] = "";
  return id;
}

}  // namespace pastdb::io
